"""How much of the language a voice has recorded, and which sentences to record for the rest."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from yinjie.language import Analysis
from yinjie.language.pinyin import SYLLABLES
from yinjie.speak.selection.index import minimum_cover
from yinjie.speak.selection.rules import UNKNOWN, Site, companion_keys, sites_of
from yinjie.speak.selection.voice import RecordedVoice
from yinjie.speak.sound import SPEECH_RATE

Level = Literal["words", "characters", "syllables"]
LEVELS: tuple[Level, ...] = ("words", "characters", "syllables")


@dataclass(frozen=True, slots=True, kw_only=True)
class Inventory:
    """What a voice holds. Words are those of two characters or more; syllables count each tone apart."""

    recordings: int
    seconds: float
    takes: int
    grades: dict[int, int]
    words: int
    characters: int
    syllables: int
    missing: list[str]
    """The toneless syllables that it must splice from an initial and a final."""


def inventory(voice: RecordedVoice) -> Inventory:
    """Count what a voice holds."""
    return Inventory(
        recordings=len(voice.recordings),
        seconds=round(len(voice.audio) / SPEECH_RATE, 1),
        takes=len(voice.units),
        grades=dict(sorted(Counter(voice.units["grade"].tolist()).items(), reverse=True)),
        words=sum(len(word) > 1 and UNKNOWN not in word for word in voice.words),
        characters=len(set("".join(voice.words)) - {UNKNOWN}),
        syllables=len(voice.spellings),
        missing=sorted(set(SYLLABLES).difference(voice.toneless)),
    )


def coverage(voice: RecordedVoice, sentences: Iterable[Analysis]) -> dict[Level, tuple[int, int]]:
    """For each level, how many of the text's items the voice has recorded, and how many there are, with repeats."""
    sites = [site for sentence in sentences for site in sites_of(sentence.syllables)]
    counts = {level: voice.companions.spans(_items(sites, level))[1] for level in LEVELS}
    return {level: (int(np.count_nonzero(found)), len(found)) for level, found in counts.items()}


def recording_script(
    sentences: Sequence[Analysis], level: Level = "syllables", recorded: RecordedVoice | None = None
) -> list[Analysis]:
    """Few sentences that hold every item of the text that `recorded` lacks; those that add most come first.

    Each level includes those below it, since a text's words leave out its single characters.
    """
    # Of two sentences that add as much, the cover takes the earlier, so let that be the shorter.
    ordered = sorted(sentences, key=lambda sentence: len(sentence.syllables))
    wanted, holders = [], defaultdict(list)
    for number, sentence in enumerate(ordered):
        sites = sites_of(sentence.syllables)
        items = [item for each in LEVELS[LEVELS.index(level) :] for item in _items(sites, each)]
        if recorded:
            items = [item for item, count in zip(items, recorded.companions.spans(items)[1], strict=True) if not count]
        wanted.append(set(items))
        for item in wanted[-1]:
            holders[item].append(number)
    chosen = minimum_cover([np.array(numbers) for numbers in holders.values()])
    # Later choices may between them have made an earlier one needless.
    takes = Counter(item for number in chosen for item in wanted[number])
    for number in chosen[::-1]:
        if all(takes[item] > 1 for item in wanted[number]):
            takes.subtract(wanted[number])
            chosen.remove(number)
    return [ordered[number] for number in chosen]


def _items(sites: Iterable[Site], level: Level) -> list[str]:
    keys = (companion_keys(site)[LEVELS.index(level)] for site in sites if level != "words" or site.place == 0)
    return list(filter(None, keys))
