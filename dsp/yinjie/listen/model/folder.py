"""The small model, as it is loaded from a folder."""

import json
from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from yinjie.listen.model.evidence import Calibration
from yinjie.listen.model.network import NETWORK_FILE, Network
from yinjie.listen.model.ngram import NGRAM_FILE, Trigram
from yinjie.listen.model.words import WORDS_FILE, WordBigram
from yinjie.signal import Floats

SHIPPED_FOLDER = Path(__file__).with_name("data")
CONFIDENCE_FILE = "confidence.json"

ConfidenceWeights = Mapping[str, Sequence[Floats]]
"""The layers of the two small networks that judge a phrase, which training/phrases fits for each scorer."""


def load_confidence(folder: Path) -> ConfidenceWeights:
    stored = json.loads((folder / CONFIDENCE_FILE).read_text())
    return {name: [np.array(layer, np.float32) for layer in layers] for name, layers in stored.items()}


class SmallModel:
    """The streaming network with its calibration, and the language models. Each part is read when it is first used."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @cached_property
    def network(self) -> Network:
        return Network(self.folder / NETWORK_FILE)

    @cached_property
    def calibration(self) -> Calibration:
        return Calibration.load(self.folder)

    @cached_property
    def confidence(self) -> ConfidenceWeights:
        return load_confidence(self.folder)

    @cached_property
    def trigram(self) -> Trigram:
        return Trigram(self.folder / NGRAM_FILE)

    @cached_property
    def words(self) -> WordBigram:
        return WordBigram(self.folder / WORDS_FILE)


@cache
def shipped_model() -> SmallModel:
    """The default of the public functions, which share it. The stages are always given their model."""
    return SmallModel(SHIPPED_FOLDER)
