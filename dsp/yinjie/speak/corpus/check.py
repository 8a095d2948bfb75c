"""The checks of Zhang, Liu and Diao on labels: pinyin against the character, missing tones, times out of order."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import soundfile

from yinjie.errors import YinjieError
from yinjie.language.pinyin import parse, without_erhua
from yinjie.speak.corpus.labels import Label
from yinjie.speak.corpus.sources import Corpus
from yinjie.speak.selection.rules import UNKNOWN
from yinjie.speak.selection.voice import RecordedVoice

_SLACK_SECONDS = 0.002
# Beyond the neutral tone and a third that rises: tones that these characters take in speech.
_CHANGED_TONES = {"一": (2, 4), "不": (2,), "七": (2,), "八": (2,)}


class Fault(NamedTuple):
    """Something wrong with a label."""

    origin: str
    message: str
    fatal: bool = True
    """The recording cannot be used. A reading that the dictionary lacks may just be the speaker's accent."""

    def __str__(self) -> str:
        return f"{self.origin}: {self.message}"


def check_corpus(corpus: Corpus) -> Iterator[str]:
    """A line for every fault, which begins with its file and line."""
    yield from corpus.problems
    for recording in corpus.recordings:
        try:
            with recording.path.open("rb") as file:
                seconds = soundfile.info(file).duration
        except (OSError, soundfile.LibsndfileError):
            yield f"{recording.path}: cannot be read as WAV, FLAC, MP3 or Ogg"
            continue
        yield from map(str, [*reading_faults(recording.labels), *time_faults(recording.labels, seconds)])


def check_voice(voice: RecordedVoice) -> Iterator[str]:
    """A line for every reading in a built voice that the dictionary does not know."""
    for number, name in enumerate(voice.recordings):
        sites = enumerate(map(voice.site, voice.units_of(number)), 1)
        labels = [Label(site.spelling, site.char, origin=f"{name}, syllable {n}") for n, site in sites]
        yield from map(str, reading_faults(labels))


def reading_faults(labels: Sequence[Label]) -> Iterator[Fault]:
    """What is wrong with pinyin and characters."""
    for before, label in zip([None, *labels], labels, strict=False):
        try:
            spelling, tone = parse(label.pinyin)
        except YinjieError as error:
            yield Fault(label.origin, str(error))
            continue
        if not tone:
            yield Fault(label.origin, f"{label.pinyin} has no tone; add a digit, 5 for neutral")
        elif len(label.char) != 1:
            yield Fault(label.origin, f"{label.char} is not one character")
        elif readings := _readings(label.char):
            tones = {known for toneless, known in readings if toneless == without_erhua(spelling)}
            doubled = before is not None and before.char == label.char
            spoken = tones | {5, *_CHANGED_TONES.get(label.char, ()), *[2] * (3 in tones), *[1] * doubled}
            if not tones or tone not in spoken:
                listed = ", ".join(f"{toneless}{known}" for toneless, known in readings)
                yield Fault(label.origin, f"{label.char} is read {listed}, not {label.pinyin}", fatal=False)


def time_faults(labels: Sequence[Label], seconds: float) -> Iterator[Fault]:
    """What is wrong with the times in a recording that lasts `seconds`."""
    started = ended = -1.0
    for label in labels:
        if label.start is None:
            continue
        if label.end is not None and label.end <= label.start:
            yield Fault(label.origin, f"it ends at {label.end:g}, not after its start at {label.start:g}")
        elif label.start <= started or label.start < ended - _SLACK_SECONDS:
            yield Fault(label.origin, f"it starts at {label.start:g}, before the syllable above it is over")
        elif (last := label.end or label.start) > seconds + _SLACK_SECONDS:
            yield Fault(label.origin, f"{last:g} is past the end of the recording, {seconds:.3f}")
        started, ended = label.start, label.end or label.start


@cache
def _readings(char: str) -> list[tuple[str, int]]:
    if char == UNKNOWN:
        return []
    from pypinyin import Style, pinyin  # 55 MB, which a voice of bare syllables does without

    found = pinyin(char, Style.TONE3, heteronym=True, errors="ignore", neutral_tone_with_five=True)
    readings = [(reading[:-1], int(reading[-1])) for each in found for reading in each]
    return readings + [("yao", 1)] * (char == "一")
