"""Naming syllables with the network and the language models."""

import numpy as np
import soxr

from yinjie.listen.model.evidence import Evidence, evidence, log_frequencies
from yinjie.listen.model.features import STEP
from yinjie.listen.model.lattice import Lattice, best_guess
from yinjie.listen.model.network import NetworkOutputs, NetworkStream, steps_in, steps_of
from yinjie.listen.model.second_pass import heard_twice
from yinjie.listen.model.speaker import Speaker
from yinjie.listen.stages import Guess, Recognizer, SampleSpan
from yinjie.listen.tones import tone_alone
from yinjie.signal import RATE, Samples

_PAUSE = RATE * 15 // 100
_FREQUENCY_WEIGHT_ALONE = 0.3
_SPEEDS = (0.88, 0.94, 1.06, 1.12)
_SURROUNDINGS = 5 * STEP
_SOURCES = 3  # the network and two kinds of template all hear the same sound, and must not count it three times


def _at_speed(audio: Samples, span: SampleSpan, speed: float) -> Evidence:
    """The syllable as if a somewhat smaller or larger speaker had said it, after a silence."""
    first = max(0, span.start - _SURROUNDINGS)
    samples = soxr.resample(audio[first : span.end + _SURROUNDINGS], RATE * speed, RATE)
    start, end = (round((each - first) / speed) + _SURROUNDINGS for each in span)
    return evidence(steps_of(NetworkStream.of(np.pad(samples, (_SURROUNDINGS, 0))).outputs, SampleSpan(start, end)))


class ModelRecognizer(Recognizer):
    def __init__(self, network: NetworkStream, speaker: Speaker | None = None, register: float | None = None) -> None:
        self._network, self._speaker, self._register = network, speaker, register
        self._lattice = Lattice()
        self._last_end = 0
        self._heard: list[SampleSpan] = []
        self._audio: Samples = np.zeros(0, np.float32)

    def recognize(self, audio: Samples, span: SampleSpan) -> Guess:
        after_pause, self._last_end = span.start - self._last_end > _PAUSE, span.end
        self._heard, self._audio = [*self._heard, span], audio
        return self._lattice.add(self._evidence(steps_of(self._network.outputs, span)), after_pause=after_pause)

    def _evidence(self, steps: NetworkOutputs) -> Evidence:
        syllables, tones = evidence(steps)
        if self._speaker:
            syllables += self._speaker.favour(steps)
        return Evidence(syllables - syllables.max(), tones)

    def recognize_alone(self, audio: Samples, span: SampleSpan) -> Guess:
        """A syllable by itself has no neighbours to go by, and is never in the neutral tone."""
        steps, samples = steps_of(self._network.outputs, span), audio[span.start : span.end]
        # One syllable shows little of its speaker, so the network hears it as several speakers' and takes the mean.
        opinions = [evidence(steps), *(_at_speed(audio, span, speed) for speed in _SPEEDS)]
        syllables, tones = (np.mean(each, axis=0) for each in zip(*opinions, strict=True))
        if self._speaker:
            syllables = (syllables + self._speaker.favour_alone(steps, samples)) / _SOURCES
        else:
            syllables += _FREQUENCY_WEIGHT_ALONE * log_frequencies()
        scores = syllables[:, None] + tone_alone(tones, samples, self._register)
        return best_guess(np.arange(scores.size), np.exp(scores - scores.max()).ravel())

    def conclude(self) -> list[Guess]:
        lattice, self._lattice = self._lattice, Lattice()
        heard, self._heard = self._heard, []
        if len(heard) <= 1:
            return [self.recognize_alone(self._audio, span) for span in heard]
        places = [steps_in(span, len(self._network.outputs)) for span in heard]
        first = places[0].start
        outputs = heard_twice(self._network, first, places[-1].stop)
        return lattice.in_hindsight([self._evidence(outputs[at.start - first : at.stop - first]) for at in places])
