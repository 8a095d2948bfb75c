"""The pitch of timed syllables, as CSV or as a Praat PitchTier."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from yinjie.errors import YinjieError
from yinjie.files import replacing
from yinjie.signal import HOP, RATE, Samples
from yinjie.signal.contour import voiced_pitch
from yinjie.textgrid import Interval

PITCH_FORMATS = {"csv": ".pitch.csv", "pitchtier": ".PitchTier"}
"""Each format's usual suffix."""


class PitchPoint(NamedTuple):
    """`number` counts the syllables from 1, and `semitones` are above 100 Hz."""

    time: float
    semitones: float
    number: int
    syllable: str

    @property
    def hertz(self) -> float:
        return float(100 * 2 ** (self.semitones / 12))


def pitch_points(samples: Samples, syllables: Sequence[Interval]) -> list[PitchPoint]:
    """A point for each 10 ms that is surely voiced."""
    points = []
    for number, (start, end, text) in enumerate(syllables, 1):
        frames, pitch = voiced_pitch(samples[round(start * RATE) : round(end * RATE)])
        times = start + (frames + 0.5) * HOP / RATE
        points += [PitchPoint(*point, number, text) for point in zip(times.tolist(), pitch.tolist(), strict=True)]
    return points


def pitch_format_of(path: Path) -> str:
    """The format that a file's suffix asks for."""
    if (name := path.suffix.lower()[1:]) not in PITCH_FORMATS:
        raise YinjieError(f"{path} should end in .csv or .PitchTier, or be given a --pitch-format")
    return name


def write_pitch(path: Path, points: Sequence[PitchPoint], duration: float, format_name: str) -> None:
    if format_name == "csv":
        lines = ["time,hertz,semitones,number,syllable"]
        lines += [f"{p.time:.3f},{p.hertz:.1f},{p.semitones:.2f},{p.number},{p.syllable}" for p in points]
    else:
        lines = ['File type = "ooTextFile"', 'Object class = "PitchTier"', "", "xmin = 0", f"xmax = {duration:.6f}"]
        lines.append(f"points: size = {len(points)}")
        for place, point in enumerate(points, 1):
            lines += [f"points [{place}]:", f"    number = {point.time:.3f}", f"    value = {point.hertz:.1f}"]
    with replacing(path) as file:
        file.write("".join(f"{line}\n" for line in lines).encode())
