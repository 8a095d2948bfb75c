"""`yinjie say`: speak text, or write it to WAV files."""

from pathlib import Path

import click
import numpy as np

from yinjie.language import Analyzer
from yinjie.signal.audiofile import write_wav
from yinjie.speak import SPEECH_RATE, Synthesizer
from yinjied.voices import open_voice


@click.command("say")
@click.argument("text")
@click.option("-o", "--output", type=click.Path(path_type=Path), required=True)
@click.option("--voice", default="default")
@click.option("--rate", default=1.0)
def command(text: str, output: Path, voice: str, rate: float) -> None:
    """Write TEXT to a WAV file."""
    synthesizer = Synthesizer(open_voice(voice))
    sentences = [synthesizer.render(sentence, rate=rate) for sentence in Analyzer().sentences(text)]
    write_wav(output, np.concatenate(sentences), SPEECH_RATE)
