"""Write speech to a WAV file: python examples/speak_to_file.py 请到3号窗口。 speech.wav"""

import argparse

import numpy as np

from yinjie.errors import YinjieError
from yinjie.language import Analyzer
from yinjie.signal.audiofile import write_wav
from yinjie.speak import SPEECH_RATE, Synthesizer
from yinjied.voices import open_voice

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("text")
parser.add_argument("output")
parser.add_argument("--voice", default="default")
options = parser.parse_args()

try:
    synthesizer = Synthesizer(open_voice(options.voice))
    sentences = [synthesizer.render(each) for each in Analyzer().sentences(options.text) if each.syllables]
    if not sentences:
        raise SystemExit("The text has nothing that can be read aloud.")
    samples = np.concatenate(sentences)
    write_wav(options.output, samples, SPEECH_RATE)
except YinjieError as error:
    raise SystemExit(error) from error
print(f"Wrote {len(samples) / SPEECH_RATE:.1f} s to {options.output}")
