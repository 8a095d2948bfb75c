"""What enrolment adds to the model: a speaker's syllables as the network's hidden features show them."""

from collections.abc import Iterable

import numpy as np

from yinjie.language.pinyin import SYLLABLES
from yinjie.listen.classic.template.codebooks import Codebooks
from yinjie.listen.classic.template.parts import split_syllable
from yinjie.listen.classic.template.recognizer import Templates
from yinjie.listen.model.evidence import Evidence
from yinjie.listen.model.network import HIDDEN, NetworkOutputs, thirds
from yinjie.listen.model.states import SYLLABLE_INDEX, SYLLABLE_STATES
from yinjie.signal import Floats, Samples

EMBEDDINGS_SHAPE = (len(SYLLABLES), 3, HIDDEN)
_KIN_SHARE = 0.15
_LIKENESS_WEIGHT, _LIKENESS_WEIGHT_ALONE, _TEMPLATE_WEIGHT = 8.0, 35.0, 50.0
_NOT_ENROLLED = 0.3
_STRANGERS = 20  # with fewer syllables than this, their mean is more the syllables' than the speaker's


def embeddings(takes: Iterable[tuple[str, NetworkOutputs]]) -> Floats:
    """For each of SYLLABLES, the mean hidden features of its beginning, middle and end; zero where it has no take."""
    sums, counts = np.zeros(EMBEDDINGS_SHAPE, np.float32), np.zeros((len(SYLLABLES), 1, 1), np.float32)
    for syllable, steps in takes:
        sums[SYLLABLE_INDEX[syllable]] += thirds(len(steps)) @ steps["hidden"]
        counts[SYLLABLE_INDEX[syllable]] += 1
    return np.asarray(sums / np.maximum(counts, 1), np.float32)


def _unit(rows: Floats) -> Floats:
    scaled: Floats = rows / (np.linalg.norm(rows, axis=-1, keepdims=True) + np.float32(1e-9))
    return scaled


class Speaker:
    """What one speaker's takes add to each syllable's log likelihood."""

    def __init__(self, embeddings: Floats, codebooks: Codebooks) -> None:
        self._enrolled = [SYLLABLE_INDEX[syllable] for syllable in codebooks.syllables]
        self._templates = Templates(codebooks)
        self._centre = embeddings.sum(axis=0) / np.float32(max(len(self._enrolled), _STRANGERS))
        own, states = _unit(embeddings[self._enrolled] - self._centre), SYLLABLE_STATES[self._enrolled].T
        # Syllables with the same initial, or the same final, lend each other that part.
        kin = np.stack([(part[:, None] == part) @ own[:, n] for n, part in enumerate(states)], axis=1)
        self._embeddings = _unit((1 - _KIN_SHARE) * own + _KIN_SHARE * _unit(kin)).reshape(len(own), -1)

    def favoured(self, heard: Evidence, steps: NetworkOutputs) -> Evidence:
        """`heard` with what the takes add in running speech. The `steps` are the small network's."""
        syllables = heard.syllables + self._for_all(_LIKENESS_WEIGHT * self._likeness(steps))
        return Evidence(syllables - syllables.max(), heard.tones)

    def favour_alone(self, steps: NetworkOutputs, samples: Samples) -> Floats:
        """For a syllable said by itself, as the takes were. The paper's templates then tell the most."""
        distances = self._templates.distances(split_syllable(samples))[1]
        return self._for_all(_LIKENESS_WEIGHT_ALONE * self._likeness(steps) - _TEMPLATE_WEIGHT * distances)

    def _likeness(self, steps: NetworkOutputs) -> Floats:
        heard = _unit(thirds(len(steps)) @ steps["hidden"] - self._centre)
        return np.asarray(self._embeddings @ heard.ravel() / len(heard), np.float32)

    def _for_all(self, of_enrolled: Floats) -> Floats:
        """What was not enrolled trails the best, but the less the smaller the profile, which then rules nothing out."""
        favour = np.full(len(SYLLABLES), -_NOT_ENROLLED * len(self._enrolled) / len(SYLLABLES) * np.ptp(of_enrolled))
        favour[self._enrolled] = of_enrolled - of_enrolled.max()
        return favour.astype(np.float32)
