"""Right and wrong phrases for each take, aligned with it and turned into the cues of the confidence."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from training.phrases.takes import Take
from yinjie.language.pinyin import PARTS, SYLLABLES
from yinjie.listen.model.accents import merged
from yinjie.listen.model.evidence import Calibration
from yinjie.listen.model.graph import Arc, Graph, Sound, Visit
from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.model.ngram import Trigram
from yinjie.signal import Floats
from yinjie.understand.phrases.cues import Claim, leftover_cues, syllable_cues
from yinjie.understand.phrases.sounds import accented, sound_of

Saying = list[Sound]
LISTED = 60  # phrases in a made-up list
NEAR_MISSES = ("sound", "tone", "syllable", "length")
SPOTTED_IN_SYLLABLES = 9
VALUES = 12  # names that a made-up command may have
SHORTEST_WITH_VALUE = 4
_MERGED = [f" {merged(syllable)} " for syllable in SYLLABLES]


class Case(NamedTuple):
    kind: str
    said: int  # syllables
    speaker: str
    in_room: bool
    syllables: Floats
    leftover: Floats | None  # None where the phrase may stand anywhere


def saying_of(take: Take) -> Saying:
    return [sound_of(*pair) for pair in pairwise([*take.syllables, None])]


def _spelling(saying: Saying) -> str:
    """The same for phrases that only an accent tells apart, since the matcher takes one for the other."""
    return "".join(_MERGED[sound.syllable] for sound in saying)


def _claim(visit: Visit, sound: Sound) -> Claim:
    return Claim(visit, sound, merged=frozenset(accented(sound.syllable)))


class Cases:
    def __init__(
        self, takes: Sequence[Take], rng: np.random.Generator, calibration: Calibration, trigram: Trigram
    ) -> None:
        self._rng, self._calibration, self._trigram = rng, calibration, trigram
        self._sentences = [saying_of(take) for take in takes if len(take.syllables) > SPOTTED_IN_SYLLABLES]
        self._sounds = [sound for sentence in self._sentences for sound in sentence]
        counts = np.bincount([sound.syllable for sound in self._sounds], minlength=len(SYLLABLES)) + 1
        parts = np.array([PARTS[syllable] for syllable in SYLLABLES])
        neighbours = ((parts[:, None] == parts).sum(axis=2) == 1) * counts**0.5
        self._neighbours = neighbours / neighbours.sum(axis=1, keepdims=True)

    def of(self, take: Take) -> Iterator[Case]:
        said, outputs = saying_of(take), self._around_speech(take)
        if not said:
            for length in (1, 2, 3):
                listed = [self._stretch(length) for _ in range(LISTED)]
                yield from self._aligned(take, outputs, [], listed, ["background"], anywhere=False)
        elif len(said) <= SPOTTED_IN_SYLLABLES or self._rng.random() < 0.3:
            yield from self._whole(take, outputs, said)
        if len(said) >= SPOTTED_IN_SYLLABLES:
            for length in (4, self._rng.choice([2, 3, 3, 5, 6])):
                yield from self._spotted(take, outputs, said, length)

    def with_other_value(self, take: Take) -> Iterator[Case]:
        """Listed commands often share all but a name, and the speaker's may be none of them."""
        rng, said = self._rng, saying_of(take)
        if not SHORTEST_WITH_VALUE <= len(said) <= SPOTTED_IN_SYLLABLES:
            return
        for size in (1, 2, 2, 3):
            at = rng.choice([len(said) - size, rng.integers(len(said) - size + 1)])
            values = [self._stretch(max(1, size + rng.choice([-1, 0, 0, 1]))) for _ in range(VALUES)]
            listed = [[*said[:at], *value, *said[at + size :]] for value in values]
            listed = [phrase for phrase in listed if _spelling(phrase) != _spelling(said)]
            yield from self._aligned(take, self._around_speech(take), [], listed, ["value"], anywhere=False)

    def _around_speech(self, take: Take) -> NetworkOutputs:
        """The listener cuts closer to the speech at a short pause than at a long one, or in a crowd."""
        before, after = self._rng.integers(8, 24), self._rng.choice([5, 5, 11, 20])
        return take.outputs[max(0, take.speech[0] - before) : take.speech[1] + after]

    def _whole(self, take: Take, outputs: NetworkOutputs, said: Saying) -> Iterator[Case]:
        tried = [("right", said), *((kind, self._near_miss(said, kind)) for kind in NEAR_MISSES)]
        tried += [("sound", self._near_miss(said, "sound"))] if len(said) <= 3 else []
        listed = [self._stretch(max(1, len(said) + self._rng.integers(-1, 2))) for _ in range(LISTED)]
        listed = [phrase for phrase in listed if _spelling(phrase) != _spelling(said)]
        yield from self._aligned(take, outputs, tried, listed, ["unlisted"], anywhere=False)

    def _spotted(self, take: Take, outputs: NetworkOutputs, said: Saying, length: int) -> Iterator[Case]:
        inside = [said[n : n + length] for n in self._rng.choice(len(said) - length + 1, 3, replace=False)]
        tried = [("spotted", phrase) for phrase in inside]
        tried += [("spotted near miss", self._near_miss(inside[0], self._rng.choice(["sound", "syllable"])))]
        listed = [self._stretch(length) for _ in range(4 * LISTED)]
        listed = [phrase for phrase in listed if _spelling(phrase) not in _spelling(said)]
        yield from self._aligned(take, outputs, tried, listed, ["spotted unlisted"] * 3, anywhere=True)

    def _stretch(self, length: int) -> Saying:
        sentence = self._sentences[self._rng.integers(len(self._sentences))]
        first = self._rng.integers(max(1, len(sentence) - length + 1))
        return sentence[first : first + length]

    def _near_miss(self, said: Saying, kind: str) -> Saying:
        """Empty where there is none of this kind."""
        rng, at = self._rng, self._rng.integers(len(said))
        other = self._sounds[rng.integers(len(self._sounds))]
        if kind == "length":
            cut = rng.integers(1, 3)
            ways = [
                [*said[:at], other, *said[at:]],
                [*said, other],
                said[:at] + said[at + 1 :],
                said[cut:],
                said[:-cut],
            ]
            return ways[rng.integers(len(ways))]
        if kind == "sound":
            tones = said[at].tones if rng.random() < 0.4 else other.tones
            other = Sound(int(rng.choice(len(SYLLABLES), p=self._neighbours[said[at].syllable])), tones)
        elif kind == "tone":
            unlike = [n for n in rng.integers(len(self._sounds), size=20) if not self._sounds[n].tones & said[at].tones]
            return (
                [*said[:at], said[at]._replace(tones=self._sounds[unlike[0]].tones), *said[at + 1 :]] if unlike else []
            )
        return [*said[:at], other, *said[at + 1 :]] if _spelling([other]) != _spelling([said[at]]) else []

    def _aligned(
        self,
        take: Take,
        outputs: NetworkOutputs,
        tried: list[tuple[str, Saying]],
        listed: list[Saying],
        best_listed: list[str],
        anywhere: bool,
    ) -> Iterator[Case]:
        """A case for each phrase that is `tried`, and for the best few of those `listed`."""
        tried = [case for case in tried if case[1]]
        arcs, ends = [], [0]
        for phrase in [phrase for _, phrase in tried] + listed:
            arcs += [Arc(n and ends[-1] + n, ends[-1] + n + 1, sound) for n, sound in enumerate(phrase)]
            ends.append(ends[-1] + len(phrase))
        paths = Graph(arcs, [0], ends if anywhere else ()).search(outputs)
        ranked = sorted(ends[1 + len(tried) :], key=lambda end: -paths.scores[end])
        kinds = [kind for kind, _ in tried] + best_listed
        for kind, end in zip(kinds, ends[1 : 1 + len(tried)] + ranked, strict=False):
            if claims := [_claim(visit, arcs[visit.arc].sound) for visit in paths.to(end)]:
                leftover = None if anywhere else leftover_cues(outputs, claims, len(claims))
                cues = syllable_cues(outputs, claims, len(claims), anywhere, self._calibration, self._trigram)
                yield Case(kind, len(take.syllables), take.speaker, take.in_room, cues, leftover)
