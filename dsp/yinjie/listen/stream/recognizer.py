"""Cutting and naming syllables with the small network, while they are being said."""

from yinjie.listen.model.evidence import Evidence
from yinjie.listen.model.folder import SmallModel
from yinjie.listen.model.lattice import Lattice
from yinjie.listen.model.network import NetworkStream, steps_of
from yinjie.listen.model.speaker import Speaker
from yinjie.listen.model.syllable_loop import SyllableLoop
from yinjie.listen.stages import Guess, SampleSpan
from yinjie.signal import Samples

_SETTLE_STEPS = 1


class ModelSegmenter:
    """Gives a syllable once the best path has been past its end for a step."""

    def __init__(self, network: NetworkStream) -> None:
        self._network, self._loop = network, SyllableLoop(_SETTLE_STEPS)

    @property
    def end_is_near(self) -> bool:
        return self._loop.end_is_near

    def feed(self, samples: Samples) -> list[SampleSpan]:
        """The samples are those that the network has just been fed."""
        return self._loop.advance(self._network.outputs, self._network.length)

    def flush(self) -> list[SampleSpan]:
        return self._loop.finish(self._network.outputs, self._network.length)


class ModelRecognizer:
    """Names each syllable of one utterance by its sound and by the syllables before it."""

    def __init__(self, network: NetworkStream, model: SmallModel, speaker: Speaker | None) -> None:
        self._network, self._calibration, self._speaker = network, model.calibration, speaker
        self._lattice = Lattice(model.trigram, model.words)

    def recognize(self, audio: Samples, span: SampleSpan) -> Guess:
        steps = steps_of(self._network.outputs, span)
        heard: Evidence = self._calibration.evidence(steps)
        return self._lattice.add(self._speaker.favoured(heard, steps) if self._speaker else heard, span)
