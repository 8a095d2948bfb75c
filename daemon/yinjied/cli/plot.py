"""A recording's segmentation as a PNG: the monitor's picture, in lines of a few seconds."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import SupportsFloat

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw, ImageFont

from yinjie.files import replacing
from yinjie.language.pinyin import marked
from yinjie.listen.events import Syllable, Utterance
from yinjie.signal import HOP, RATE, Floats, Samples
from yinjied.web.monitor.trace import BAND_HERTZ, Trace, Tracer

MAX_SECONDS = 120

_FRAMES_PER_SECOND = RATE // HOP
_LINE_FRAMES = 600
_SHORTEST_LINE_FRAMES = 200
# Lengths are in pixels of a picture that is drawn this many times too large, and then reduced to smooth its lines.
_OVERSIZE = 2
_FRAME = 5
_MARGIN = 130
_HEADING = 80
_WAVE, _SPECTRUM, _ENERGY, _LABELS, _PHRASES = (40, 180), (180, 460), (460, 640), (650, 730), (736, 776)
_LINE_HEIGHT = 810
_INK, _SOFT, _RULE = "#1d2128", "#646a75", "#d8d4cc"
_CURVES = {"pitch": "#e56a00", "energy": "#c8402f", "relative threshold": _SOFT, "zero crossings": "#13859a"}
_TONES = ("#c5362c", "#a36200", "#1c7f4d", "#2a62c9", _SOFT)
_RAMP = np.array([(255, 255, 255), (233, 239, 247), (169, 192, 224), (82, 121, 184), (35, 63, 124), (11, 22, 51)])
_RANGE_DB = 60
_SILENT_PEAK = 1e-5
_SPECTRUM_UNDER_ENERGY_DB = 8
_LEAST_PITCH_OCTAVES = 1.0
_LARGEST_PITCH_JUMP = 0.25  # octaves
_FEWEST_POINTS = 4
_FONTS = ("DejaVuSans.ttf", "NotoSans-Regular.ttf", "Arial.ttf")

_Lane = tuple[int, int]


class Plot:
    """Keeps the start of the audio that passes through it, and draws that."""

    def __init__(self) -> None:
        self.cut_short = False
        self._kept: list[Samples] = [np.zeros(0, np.float32)]

    def keeping(self, blocks: Iterable[Samples]) -> Iterator[Samples]:
        room = MAX_SECONDS * RATE
        for block in blocks:
            self.cut_short |= len(block) > room
            if room:
                self._kept.append(block[:room])
                room -= len(self._kept[-1])
            yield block

    def save(self, path: Path, utterances: Sequence[Utterance]) -> None:
        tracer, samples = Tracer(), np.concatenate(self._kept)
        pieces = [tracer.feed(samples[at : at + RATE]) for at in range(0, len(samples), RATE)] + [tracer.flush()]
        rows, frames = (np.concatenate(part) for part in zip(*pieces, strict=True))
        width = 2 * _MARGIN + _FRAME * int(np.clip(len(rows), _SHORTEST_LINE_FRAMES, _LINE_FRAMES))
        lines = [_heading(width)]
        lines += [
            _PictureLine(rows, frames, first, width).draw(utterances) for first in range(0, len(rows), _LINE_FRAMES)
        ]
        with replacing(path) as file:
            Image.fromarray(np.concatenate([np.asarray(line) for line in lines])).save(file, "PNG")


def _font(size: int) -> ImageFont.FreeTypeFont | None:
    """One that has the tone marks, which Pillow's own lacks."""
    for name in _FONTS:
        with suppress(OSError):
            return ImageFont.truetype(name, size)
    return None


_SMALL, _LARGE = (_font(size) or ImageFont.load_default(size) for size in (22, 30))
_HAS_MARKS = _font(1) is not None


def _heading(width: int) -> Image.Image:
    image = Image.new("RGB", (width, _HEADING), "white")
    pen, x = ImageDraw.Draw(image), float(_MARGIN)
    for name, colour in _CURVES.items():
        pen.line([(x, 50), (x + 36, 50)], colour, 4)
        pen.text((x + 46, 50), name, _SOFT, _SMALL, "lm")
        x += pen.textlength(name, _SMALL) + 80
    return image.reduce(_OVERSIZE)


class _PictureLine:
    """One line of the picture. Levels are scaled to the whole recording, so that lines can be compared."""

    def __init__(self, rows: Floats, frames: Floats, first: int, width: int) -> None:
        self._loudest = float(rows[:, Trace.ENERGY].max())
        self._peak = max(float(np.abs(frames).max()), _SILENT_PEAK)
        self._octaves = _pitch_range(rows[:, Trace.PITCH])
        self._rows, self._frames = rows[first : first + _LINE_FRAMES], frames[first : first + _LINE_FRAMES]
        self._start, self._end = first / _FRAMES_PER_SECOND, (first + len(self._rows)) / _FRAMES_PER_SECOND
        self._image = Image.new("RGB", (width, _LINE_HEIGHT), "white")
        self._pen = ImageDraw.Draw(self._image, "RGBA")

    def draw(self, utterances: Sequence[Utterance]) -> Image.Image:
        self._spectrogram()
        self._axes()
        self._waveform()
        for utterance in utterances:
            for syllable in utterance.syllables:
                self._syllable(syllable)
            if utterance.phrase and (middle := self._box(utterance.start, utterance.end, _PHRASES, _RULE)):
                # The phrase's characters are left to the syllables above: few machines have a font for them.
                text = f"{utterance.phrase.intent or 'phrase'}  {utterance.phrase.confidence:.0%}"
                self._pen.text((middle, sum(_PHRASES) / 2), text, _INK, _SMALL, "mm")
        self._curves()
        return self._image.reduce(_OVERSIZE)

    def _x(self, seconds: float) -> float:
        return _MARGIN + (min(max(seconds, self._start), self._end) - self._start) * _FRAMES_PER_SECOND * _FRAME

    def _axes(self) -> None:
        left, right = self._x(self._start), self._x(self._end)
        for top, bottom in (_WAVE, _SPECTRUM, _ENERGY):
            self._pen.rectangle((left, top, right, bottom), outline=_RULE, width=2)
        for seconds in np.arange(self._start, self._end + 1e-6, 0.5):
            self._pen.line([(self._x(seconds), _WAVE[0] - 8), (self._x(seconds), _WAVE[0])], _SOFT, 2)
            self._pen.text((self._x(seconds), _WAVE[0] - 12), f"{seconds:g} s", _SOFT, _SMALL, "ms")
        for hertz in (500, 1000, 2000, 4000):
            y = _y(_SPECTRUM, np.searchsorted(BAND_HERTZ, hertz) / len(BAND_HERTZ))
            self._pen.text((left - 10, y), f"{hertz / 1000:g} kHz", _SOFT, _SMALL, "rm")
        for share in (0.1, 0.5, 0.9):
            text = f"{2 ** np.interp(share, (0, 1), self._octaves):.0f} Hz"
            self._pen.text((right + 10, _y(_SPECTRUM, share)), text, _CURVES["pitch"], _SMALL, "lm")
        for under in (0, 20, 40):
            self._pen.text((left - 10, _y(_ENERGY, _level(-under))), f"{-under} dB", _SOFT, _SMALL, "rm")

    def _spectrogram(self) -> None:
        shares = (
            1 + (self._rows[:, : Trace.SPECTRUM - 1 : -1].T - self._loudest + _SPECTRUM_UNDER_ENERGY_DB) / _RANGE_DB
        )
        if self._peak > _SILENT_PEAK:
            colours = [np.interp(shares, np.linspace(0, 1, len(_RAMP)), channel) for channel in _RAMP.T]
            picture = Image.fromarray(np.dstack(colours).astype(np.uint8))
            size = len(self._rows) * _FRAME, _SPECTRUM[1] - _SPECTRUM[0]
            self._image.paste(picture.resize(size), (_MARGIN, _SPECTRUM[0]))

    def _waveform(self) -> None:
        columns = 0.5 + 0.46 * self._frames.reshape(-1, HOP // _FRAME) / self._peak
        for x, (low, high) in enumerate(zip(columns.min(axis=1), columns.max(axis=1), strict=True), _MARGIN):
            self._pen.line([(x, _y(_WAVE, low) + 1), (x, _y(_WAVE, high) - 1)], "#3b4a66")

    def _curves(self) -> None:
        rows, frames = self._rows, np.arange(len(self._rows))
        self._curve("zero crossings", _ENERGY, frames, rows[:, Trace.CROSSINGS], 2)
        threshold = _level(rows[:, Trace.THRESHOLD] - self._loudest)
        for dash in range(0, len(rows), 5):
            self._curve("relative threshold", _ENERGY, frames[dash : dash + 4], threshold[dash : dash + 4], 3)
        self._curve("energy", _ENERGY, frames, _level(rows[:, Trace.ENERGY] - self._loudest), 4)
        voiced = np.flatnonzero(rows[:, Trace.PITCH])
        octaves = np.log2(rows[voiced, Trace.PITCH])
        pitch = np.interp(octaves, self._octaves, (0, 1))
        breaks = 1 + np.flatnonzero((np.diff(voiced) > 1) | (np.abs(np.diff(octaves)) > _LARGEST_PITCH_JUMP))
        for run, shares in zip(np.split(voiced, breaks), np.split(pitch, breaks), strict=True):
            self._curve("pitch", _SPECTRUM, run, shares, 6)

    def _curve(self, name: str, lane: _Lane, frames: Iterable[int], shares: Iterable[float], width: int) -> None:
        points = [(_MARGIN + (at + 0.5) * _FRAME, _y(lane, share)) for at, share in zip(frames, shares, strict=True)]
        if len(points) >= _FEWEST_POINTS:
            self._pen.line(points, _CURVES[name], width, "curve")

    def _syllable(self, syllable: Syllable) -> None:
        for edge in (syllable.start, syllable.end):
            if self._start <= edge <= self._end:
                self._pen.line([(self._x(edge), _WAVE[0]), (self._x(edge), _ENERGY[1])], "#80858e", 2)
        colour = _TONES[syllable.tone - 1]
        if middle := self._box(syllable.start, syllable.end, _LABELS, f"{colour}24"):
            text = marked(syllable.pinyin, syllable.tone) if _HAS_MARKS else f"{syllable.pinyin}{syllable.tone}"
            fits = self._pen.textlength(text, _LARGE) < self._x(syllable.end) - self._x(syllable.start)
            self._pen.text((middle, _LABELS[0] + 38), text, colour, _LARGE if fits else _SMALL, "ms")
            self._pen.text((middle, _LABELS[0] + 68), f"{syllable.confidence:.0%}", _SOFT, _SMALL, "ms")

    def _box(self, start: float, end: float, lane: _Lane, colour: str) -> float | None:
        """Draws the part that is on this line. Gives its middle if this line has most of it, and so its text."""
        left, right = self._x(start) + 2, self._x(end) - 2
        if right > left:
            self._pen.rounded_rectangle((left, lane[0], right, lane[1]), 8, colour)
        return (left + right) / 2 if self._start <= (start + end) / 2 < self._end else None


def _pitch_range(hertz: Floats) -> tuple[float, float]:
    """The speaker's lowest and highest pitch, in octaves, with a margin."""
    low, high = np.quantile(np.log2(hertz[hertz > 0] if hertz.any() else [150]), (0.05, 0.95)).tolist()
    margin = max(0.2 * (high - low), (_LEAST_PITCH_OCTAVES - (high - low)) / 2)
    return low - margin, high + margin


def _level(decibels: ArrayLike) -> Floats:
    """From dB against the loudest moment to a share of the lane."""
    return np.asarray(0.9 + np.divide(decibels, _RANGE_DB), np.float32)


def _y(lane: _Lane, share: SupportsFloat) -> float:
    return lane[1] - (lane[1] - lane[0]) * min(max(float(share), 0), 1)
