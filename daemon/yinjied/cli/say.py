"""`yinjie say`: speak text, or write it to WAV files."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path

import click
import numpy as np

from yinjie.errors import YinjieError
from yinjie.language import Analysis, Analyzer
from yinjie.signal import Samples
from yinjie.signal.audiofile import write_wav
from yinjie.speak import SPEECH_RATE, Synthesizer, chime
from yinjie.speak.pauses import pause_after
from yinjie.speak.synthesizer import check_factors
from yinjied.cli.streams import print_json, read_input, read_lines
from yinjied.voices import open_voice

_TAIL_SECONDS = 0.05


@click.command("say")
@click.argument("text", required=False)
@click.option("-o", "--output", type=click.Path(path_type=Path), help="A WAV file to write; with --lines, a folder.")
@click.option("--lines", metavar="FILE", help="Take each line of FILE as a text, for 0000.wav, 0001.wav and so on.")
@click.option("--voice", default="default", show_default=True, help="An installed voice's name, or a voice file.")
@click.option("--rate", default=1.0, help="Faster above 1, from 0.5 to 2.5.")
@click.option("--pitch", default=1.0, help="Higher above 1, from 0.5 to 2.")
@click.option("--volume", default=1.0, help="Louder above 1, from 0 to 2.")
@click.option("--chime", "with_chime", is_flag=True, help="Ring a chime first.")
@click.option("--ssml", is_flag=True, help="The text is SSML.")
@click.option("--lexicon", type=click.Path(path_type=Path), help="Your own words and their readings.")
@click.option("--device", help="The speaker's name, as `yinjie devices` lists it.")
@click.option("--explain", is_flag=True, help="Show each unit, its source and its rule, and play nothing.")
@click.option("--json", "as_json", is_flag=True, help="With --explain, print JSON Lines.")
def command(
    text: str | None,
    output: Path | None,
    lines: str | None,
    voice: str,
    rate: float,
    pitch: float,
    volume: float,
    with_chime: bool,
    ssml: bool,
    lexicon: Path | None,
    device: str | None,
    explain: bool,
    as_json: bool,
) -> None:
    """Speak TEXT, or standard input for -."""
    if as_json and not explain:
        raise click.UsageError("--json goes with --explain")
    check_factors(rate, pitch, volume)
    texts = _texts(text, lines)
    analyzer, synthesizer = Analyzer(lexicon), Synthesizer(open_voice(voice))
    for number, each in enumerate(texts):
        sentences = list(_warning_of_unread(analyzer.sentences(each, ssml=ssml)))
        if lines is None and not any(sentence.syllables for sentence in sentences):
            raise YinjieError("the text holds nothing that can be said")
        if explain:
            _explain(synthesizer, sentences, as_json)
            if not output:
                continue
        rendered = [synthesizer.render(sentence, rate=rate, pitch=pitch, volume=volume) for sentence in sentences]
        samples = np.concatenate([chime() if with_chime else np.zeros(0, np.float32), *rendered])
        if output:
            write_wav(output / f"{number:04}.wav" if lines else output, _ended(samples, sentences, rate), SPEECH_RATE)
        else:
            from yinjied.audio import play

            play(samples, SPEECH_RATE, device)


def _texts(text: str | None, lines: str | None) -> list[str]:
    if lines is not None and text is None:
        return read_lines(lines)
    if text is not None and lines is None:
        return [read_input(text) if text == "-" else text]
    raise click.UsageError("give either TEXT or --lines FILE")


def _warning_of_unread(sentences: Iterable[Analysis]) -> Iterator[Analysis]:
    for sentence in sentences:
        if sentence.unread:
            click.echo(f"Could not read: {' '.join(sentence.unread)}", err=True)
        yield sentence


def _ended(samples: Samples, sentences: list[Analysis], rate: float) -> Samples:
    """Without the wait for a next sentence, which a file does not have. A break that SSML asked for stays."""
    last = sentences[-1].syllables[-1] if sentences and sentences[-1].syllables else None
    if last is None or last.pause_seconds is not None:
        return samples
    return samples[: len(samples) - round(max(0, pause_after(last, rate) - _TAIL_SECONDS) * SPEECH_RATE)]


def _explain(synthesizer: Synthesizer, sentences: list[Analysis], as_json: bool) -> None:
    for sentence in sentences:
        units = synthesizer.explain(sentence)
        if as_json:
            print_json({"text": sentence.text, "units": [asdict(unit) for unit in units]})
            continue
        click.echo(sentence.text.strip())
        width = max((len(unit.recording) for unit in units), default=0)
        for unit in units:
            notes = ", in the cover" * unit.in_cover + ", as recorded" * unit.as_recorded
            source = f"{unit.recording:{width}} #{unit.position:<3}{unit.recorded:8} grade {unit.grade}"
            click.echo(f"  {unit.char} {unit.pinyin:8} {source}  ({unit.rule}) {unit.reason}{notes}")
