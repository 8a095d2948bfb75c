"""What the final pass gives, and what understanding works on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from yinjie.listen.events import Nearest, Phrase, Syllable, Utterance
from yinjie.listen.model.evidence import Calibration, Evidence
from yinjie.listen.model.folder import ConfidenceWeights
from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.model.ngram import Trigram
from yinjie.signal import Samples


@dataclass(frozen=True, eq=False)
class Heard:
    """One utterance as it was finally heard. It has at least one syllable."""

    syllables: tuple[Syllable, ...]
    places: tuple[slice, ...]
    """The steps of each syllable."""
    steps: NetworkOutputs
    """A record of STEP_RECORD for each 30 ms of `audio`."""
    audio: Samples
    calibration: Calibration
    confidence: ConfidenceWeights
    """This and `calibration` are those of the scorer that gave the steps."""
    trigram: Trigram
    evidence: tuple[Evidence, ...] = ()
    """The likelihoods of each syllable by its sound alone, with the help of a speaker's profile."""
    text: str | None = None
    """The words in characters; None if the model did not name the syllables."""
    sure: bool = True
    early: bool = False
    """This and `sure` are those of the Segment."""

    @property
    def start(self) -> float:
        return self.syllables[0].start

    @property
    def end(self) -> float:
        return self.syllables[-1].end

    def utterance(self, phrase: Phrase | None = None, nearest: Nearest | None = None) -> Utterance:
        return Utterance(self.start, self.end, self.syllables, phrase, nearest, self.text)


def joined(pieces: Sequence[Heard]) -> Heard:
    """Utterances as one, without most of the pauses between them. The last one's weights judge them all."""
    if len(pieces) == 1:
        return pieces[0]
    offsets = np.cumsum([0, *(len(piece.steps) for piece in pieces[:-1])]).tolist()
    return replace(
        pieces[-1],
        syllables=tuple(syllable for piece in pieces for syllable in piece.syllables),
        places=tuple(
            slice(place.start + offset, place.stop + offset)
            for piece, offset in zip(pieces, offsets, strict=True)
            for place in piece.places
        ),
        steps=np.concatenate([piece.steps for piece in pieces]),
        audio=np.concatenate([piece.audio for piece in pieces]),
        evidence=tuple(each for piece in pieces for each in piece.evidence),
        text="，".join(piece.text for piece in pieces if piece.text) or None,
    )
