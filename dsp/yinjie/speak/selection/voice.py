"""A recorded voice: one speaker's annotated recordings and their indexes, mapped from a file."""

from pathlib import Path

import numpy as np

from yinjie.language.pinyin import without_erhua
from yinjie.signal import Samples
from yinjie.speak.selection import store
from yinjie.speak.selection.index import InvertedIndex
from yinjie.speak.selection.rules import Site
from yinjie.speak.sound import SPEECH_RATE
from yinjie.speak.voice import Voice


class RecordedVoice(Voice):
    """A file that `yinjie voice build` made."""

    def __init__(self, path: str | Path, *, verify: bool = False) -> None:
        super().__init__(path)
        facts, arrays = store.read(self.path, thorough=verify)
        self.credit = facts["credit"]
        self.licence = facts["licence"]
        self.pitch: float = facts["pitch"]
        self.pitch_spread: float = facts["pitch_spread"]
        self.syllable_seconds: float = facts["syllable_seconds"]
        self.recordings: list[str] = facts["recordings"]
        self.spellings: list[str] = facts["spellings"]
        self.words: list[str] = facts["words"]
        self.toneless = [without_erhua(spelling[:-1]) for spelling in self.spellings]
        self.audio, self.marks, self.units = arrays["audio"], arrays["marks"], arrays["units"]
        # The first level of the index gives recordings by word, character or pinyin; the second, where their units are.
        self.companions = InvertedIndex(*(arrays[f"companions.{part}"] for part in InvertedIndex._fields))
        self.addresses = arrays["addresses"]
        self.contexts = InvertedIndex(*(arrays[f"contexts.{part}"] for part in InvertedIndex._fields))

    @staticmethod
    def opens(path: Path) -> bool:
        """Any file but JSON, so that `store` says what is wrong with one that is no voice."""
        return path.suffix != ".json"

    def site(self, unit: int) -> Site:
        """What a unit says."""
        row = self.units[unit]
        return Site(self.spellings[row["pinyin"]], self.words[row["word"]], int(row["place"]), bool(row["closes"]))

    def units_of(self, recording: int) -> range:
        """The units of a recording, in order."""
        return range(self.addresses[recording], self.addresses[recording + 1])

    def samples(self, first_mark: int, end_mark: int, margin: int = 0) -> Samples:
        """The audio between two marks and `margin` samples beyond them, at SPEECH_RATE."""
        first, end = self.marks["position"][[first_mark, end_mark]].tolist()
        samples: Samples = np.divide(self.audio[first - margin : end + margin], 32768, dtype=np.float32)
        return samples

    def seconds(self, first_mark: int, end_mark: int) -> float:
        """The time between two marks."""
        return (int(self.marks["position"][end_mark]) - int(self.marks["position"][first_mark])) / SPEECH_RATE
