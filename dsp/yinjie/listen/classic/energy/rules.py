"""The paper's five rules and its two proposed cues, each as graded evidence about one candidate edge."""

from dataclasses import dataclass
from math import log, sqrt

import numpy as np

from yinjie.listen.classic.energy.cues import Cue
from yinjie.signal import Floats

LOOK_AHEAD = 14
"""Frames after a candidate that are seen before it is judged."""

VOICED = 0.4
_CROSSING_THRESHOLD = 0.25  # the paper's ZCT
_NEAR = 4
_PLACE_BACK, _PLACE_ON = 18, 6
_SHORTEST = 4


@dataclass(frozen=True)
class Candidate:
    """A frame that may end the open syllable. `cues` run from the syllable's start to LOOK_AHEAD frames after it.

    Levels in `cues` are dB over the relative energy threshold (RET), so nothing here depends on loudness.
    """

    cues: Floats
    nucleus: int  # the loudest voiced frame before the candidate
    noise: float  # the level of the background
    usual_frames: float  # the length of this speaker's syllables
    usual_pitch: float
    syllables_before: int

    @property
    def at(self) -> int:
        return len(self.cues) - 1 - LOOK_AHEAD

    def evidence(self) -> dict[str, float]:
        """What every rule has to say."""
        energy = self.cues[:, Cue.ENERGY].tolist()
        after = energy[self.at :]
        next_peak = self.at + after.index(max(after))
        return {
            **self._low_valley(energy),
            **self._deep_valley(energy, next_peak),
            **self._consonant(),
            **self._transition(energy),
            **self._length(energy),
            **self._pitch(next_peak),
            **self._cepstral_change(next_peak),
        }

    def _low_valley(self, energy: list[float]) -> dict[str, float]:
        """Rule 1: a valley down near the RET is an edge, if what came before it stood well above."""
        return {
            "1 valley over RET": energy[self.at],
            "1 peak over RET": energy[self.nucleus],
            "1 peak barely over RET": max(0, 12 - energy[self.nucleus]),
            "1 murmur at the peak": float(self.cues[self.nucleus, Cue.MURMUR]),
            "1 peak near the noise": max(0, 25 - energy[self.nucleus] + self.noise),
        }

    def _deep_valley(self, energy: list[float], next_peak: int) -> dict[str, float]:
        """Rule 2: so is a higher valley that lies far under the peaks on both sides."""
        fall = max(0, energy[self.nucleus] - energy[self.at])
        rise = energy[next_peak] - energy[self.at]
        murmur = self.cues[:, Cue.MURMUR].tolist()
        return {
            "2 fall": sqrt(fall),
            "2 rise": sqrt(rise),
            "2 lesser side": sqrt(min(fall, rise)),
            "2 murmur's fall": murmur[self.nucleus] - murmur[self.at],
            "2 murmur's rise": max(murmur[self.at :]) - murmur[self.at],
        }

    def _consonant(self) -> dict[str, float]:
        """Rule 3: many zero crossings mark a consonant. Its start is an edge; its end, soon after an edge, is not."""
        crossings, hiss = self.cues[:, Cue.CROSSINGS].tolist(), self.cues[:, Cue.HISS].tolist()
        before, after = crossings[max(0, self.at - _NEAR) : self.at + 1], crossings[self.at : self.at + 2 * _NEAR]
        return {
            "3 crossings before": _mean(before),
            "3 crossings after": max(after),
            "3 consonant follows": float(max(after) > _CROSSING_THRESHOLD > crossings[self.nucleus]),
            "3 peak is a consonant": crossings[self.nucleus],
            "3 hiss rises": max(hiss[self.at : self.at + 2 * _NEAR]) - hiss[self.at],
            "3 hiss against the peak's": hiss[self.at] - hiss[self.nucleus],
        }

    def _transition(self, energy: list[float]) -> dict[str, float]:
        """Rule 4: a dip in a contour that is rising or falling anyway is a transition inside the syllable."""
        at = self.at
        trend = max(energy[at:]) - energy[self.nucleus]
        return {
            "4 on a rise": max(0, trend),
            "4 on a fall": max(0, -trend),
            "4 lower ground ahead": sqrt(energy[at] - min(energy[at : at + 2 * _NEAR])),
            "4 lower ground behind": sqrt(energy[at] - min(energy[self.nucleus : at + 1])),
            "4 dying away": max(0, energy[at] - energy[-1]) ** 0.5,
            "4 sharpness": energy[max(0, at - _NEAR)] + energy[at + _NEAR] - 2 * energy[at],
        }

    def _length(self, energy: list[float]) -> dict[str, float]:
        """Rule 5: once the piece is as long as a syllable, a doubtful valley will do."""
        loud = np.array(energy[: self.at + 1]) > energy[self.nucleus] - 10
        vowel = int(np.count_nonzero(loud & (self.cues[: self.at + 1, Cue.VOICING] > VOICED)))
        length = log((self.at + 1) / self.usual_frames)
        return {
            "5 length": log(self.at + 1),
            "5 under the usual length": min(0, length),
            "5 over the usual length": max(0, length),
            "5 vowel's length": log(vowel + 1),
            "5 pace is unknown": 1 / (1 + self.syllables_before),
            "5 since the peak": log(self.at - self.nucleus + 1),
        }

    def _pitch(self, next_peak: int) -> dict[str, float]:
        """A break in voicing is an edge, but not the creak at the bottom of a third tone."""
        voicing, pitch = self.cues[:, Cue.VOICING].tolist(), self.cues[:, Cue.PITCH].tolist()
        goes_on = voicing[next_peak] > VOICED
        return {
            "pitch: voicing at the peak": voicing[self.nucleus],
            "pitch: voicing here": voicing[self.at],
            "pitch: least voicing near": min(voicing[max(0, self.at - _NEAR) : self.at + _NEAR]),
            "pitch: voicing ahead": _mean(voicing[self.at + _NEAR :]),
            "pitch: step": min(6, abs(pitch[next_peak] - pitch[self.nucleus])) * goes_on,
            "pitch: rises on": float(goes_on and 1 < pitch[self.at + _NEAR] - pitch[self.nucleus] < 9),
            "pitch: both sides low": min(4, max(0, self.usual_pitch - max(pitch[self.nucleus], pitch[next_peak]))),
        }

    def _cepstral_change(self, next_peak: int) -> dict[str, float]:
        """The spectrum moves at a join such as i|y or u|w, where the energy does not, and holds in a third tone."""
        change = self.cues[:, Cue.CHANGE].tolist()
        peak, here, following = self.cues[[self.nucleus, self.at, next_peak], Cue.CEPSTRA :]
        return {
            "cepstra: change here": sqrt(change[self.at]),
            "cepstra: most change behind": sqrt(max(change[self.nucleus : self.at + 1])),
            "cepstra: most change ahead": sqrt(max(change[self.at : self.at + 2 * _NEAR])),
            "cepstra: from the peak": _distance(peak, here),
            "cepstra: to the next peak": _distance(here, following),
            "cepstra: between the peaks": _distance(peak, following),
        }

    def places(self) -> tuple[range, Floats]:
        """The frames at which the next syllable may start, and a row of PLACE_EVIDENCE for each.

        The valley lies inside the next initial, and the edge at the start of that.
        """
        first = min(max(self.nucleus + 1, self.at - _PLACE_BACK, _SHORTEST), self.at + _PLACE_ON)
        frames = np.arange(first, self.at + _PLACE_ON + 1)
        cues = self.cues[:, _PLACE_CUES]
        here, offset = cues[frames], frames - self.at
        columns = [
            here - cues[self.at],
            here - cues[self.nucleus],
            here - cues[np.maximum(frames - 3, 0)],
            cues[frames + 3] - here,
            cues[frames + 7] - here,
            np.column_stack(
                [offset, np.abs(offset), np.log(frames - self.nucleus), np.log(frames / self.usual_frames)]
            ),
        ]
        return range(first, frames[-1] + 1), np.concatenate(columns, axis=1, dtype=np.float32)


_PLACE_CUES = [Cue.ENERGY, Cue.MURMUR, Cue.HISS, Cue.CROSSINGS, Cue.VOICING, Cue.CHANGE]
PLACE_EVIDENCE = [
    *(
        f"{cue.name.lower()} {how}"
        for how in ("against the valley's", "against the peak's", "in the last 30 ms", "in 30 ms", "in 70 ms")
        for cue in _PLACE_CUES
    ),
    *("after the valley", "from the valley", "since the peak", "length"),
]


def _mean(values: list[float]) -> float:
    return sum(values) / len(values)


def _distance(one: Floats, other: Floats) -> float:
    return sqrt(sqrt((one - other) @ (one - other)))
