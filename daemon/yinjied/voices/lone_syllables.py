"""Syllables said on their own by the voices, from which the template recogniser learns when nobody is enrolled."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import soxr

from yinjie.errors import YinjieError
from yinjie.language import Analysis, SpokenSyllable
from yinjie.language.pinyin import SYLLABLES
from yinjie.signal import RATE, Samples
from yinjie.speak import SPEECH_RATE, Synthesizer, Voice
from yinjie.speak.neural.voice import built_in_voices
from yinjie.speak.selection.voice import RecordedVoice
from yinjied.voices.paths import voice_files

_FIT_TO_LEARN_FROM = 4  # the lowest grade


def recorded_syllables() -> Iterator[tuple[str, int, Samples]]:
    """Toneless pinyin, tone and samples at 16 kHz, from the installed voices."""
    for path in filter(RecordedVoice.opens, voice_files().values()):
        try:
            voice = RecordedVoice(path)
        except YinjieError:  # a damaged voice is reported when it is asked to speak
            continue
        units = voice.units
        for unit in units[np.flatnonzero(units["opens"] & units["closes"] & (units["grade"] >= _FIT_TO_LEARN_FROM))]:
            spelling, toneless = voice.spellings[unit["pinyin"]], voice.toneless[unit["pinyin"]]
            if spelling[:-1] == toneless:
                samples = voice.samples(unit["first_mark"], unit["end_mark"])
                yield toneless, int(spelling[-1]), soxr.resample(samples, SPEECH_RATE, RATE)


def synthesised_syllables() -> Iterator[tuple[str, int, Samples]]:
    """The same for every syllable and tone, which the built-in voices say by turns."""
    synthesizers = [Synthesizer(Voice(path), cache_bytes=0) for path in built_in_voices().values()]
    for (number, toneless), tone in product(enumerate(SYLLABLES), (1, 2, 3, 4)):
        syllable = SpokenSyllable(char="", pinyin=toneless, tone=tone, lexical_tone=tone)
        alone = Analysis(text="", start=0, end=0, normalized="", words=("",), syllables=(syllable,), readings=())
        samples = synthesizers[(number + tone) % len(synthesizers)].render(alone)
        yield toneless, tone, soxr.resample(samples, SPEECH_RATE, RATE)
