"""The labelled sentences that the context model learns from and is measured on."""

import csv
import random
import re
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, cycle, islice
from pathlib import Path
from typing import NamedTuple

from yinjie.language.tables import table_lines

HERE = Path(__file__).parent
NAMES_PER_SHARE = 30


class Label(NamedTuple):
    text: str
    index: int
    reading: str


class CountedWord(NamedTuple):
    text: str
    syllables: list[str]
    times: int


def _rows(path: Path) -> list[list[str]]:
    return [line.split() for line in path.read_text(encoding="utf-8").splitlines() if not line.startswith("#")]


def _table(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def cpp(data: Path) -> list[Label]:
    return [Label(row["text"], int(row["index"]), row["reading"]) for row in _table(data / "text/polyphones.tsv")]


def written(paths: Iterable[Path]) -> Iterator[Label]:
    """Each line has a character, a reading, and sentences in which the character is read so.

    Where a sentence has the character with another reading too, * stands before the ones that are meant.
    """
    for path in paths:
        for char, reading, *sentences in _rows(path):
            for sentence in sentences:
                places = [
                    mark.start() for mark in re.finditer(f"(?<=\\*){char}" if "*" in sentence else char, sentence)
                ]
                if not places:
                    raise ValueError(f"{path}: {sentence} has no {char}")
                for place in places:
                    yield Label(sentence.replace("*", ""), place - sentence.count("*", 0, place), reading)


def checksum(text: str) -> str:
    return f"{zlib.crc32(text.encode()):08x}"


def corpus(data: Path) -> list[str]:
    """The real sentences: everyday text, and Common Voice's transcripts."""
    everyday = (path.read_text(encoding="utf-8").splitlines() for path in sorted(data.glob("text/everyday/*.txt")))
    return [*chain.from_iterable(everyday), *(row["text"] for row in _table(data / "commonvoice/train.tsv"))]


def found(sentences: Iterable[str]) -> Iterator[Label]:
    """Labels of other people's sentences, which are named by their checksums and looked up in the corpora."""
    by_checksum = defaultdict(list)
    for sentence in sentences:
        by_checksum[checksum(sentence)].append(sentence)
    for char, reading, *places in _rows(HERE / "corpus-labels.txt"):
        for place in places:
            index = int(place[8:])
            text = next((it for it in by_checksum[place[:8]] if it[index : index + 1] == char), None)
            if text is None:
                raise ValueError(f"the corpora lack the sentence {place[:8]}, which has {char} at {index}")
            yield Label(text, index, reading)


def counted_words(data: Path) -> list[CountedWord]:
    """Rime's word list, without its single characters."""
    rows = _table(data / "text/everyday/word-counts.tsv")
    return [CountedWord(row["word"], row["pinyin"].split(), int(row["count"])) for row in rows if len(row["word"]) > 1]


def spelt_out(words: list[CountedWord], choices: dict[str, list[str]]) -> Iterator[Label]:
    """The readings that toneless pinyin gives away. A word that Rime spells in two ways tells nothing."""
    spellings = Counter(word.text for word in words)
    for text, syllables, _ in words:
        for index, (char, syllable) in enumerate(zip(text, syllables, strict=False)):
            readings = choices.get(char, [])
            fitting = [reading for reading in readings if reading[:-1] == syllable]
            if len(fitting) == spellings[text] == 1 < len(readings) and char not in "的了":
                yield Label(text, index, fitting[0])


def among_words(labelled: Iterable[Label], words: list[CountedWord]) -> Iterator[Label]:
    """Each phrase between words and numbers taken at random, which teaches that those do not count."""
    chance = random.Random(0)
    drawn = cycle(chance.choices([it.text for it in words], [it.times**0.7 for it in words], k=50_000))
    for text, index, reading in labelled:
        before = "".join(islice(drawn, chance.randint(0, 2)))
        after = str(chance.randint(1, 99)) * (chance.random() < 0.15) + "".join(islice(drawn, chance.randint(0, 2)))
        yield Label(before + text + after, len(before) + index, reading)


def surnames() -> dict[str, tuple[str, int]]:
    """Each one's reading, and its share of the made-up names."""
    return {char: (reading, int(share)) for char, reading, share in _rows(HERE / "surnames.txt")}


def names() -> Iterator[Label]:
    """Made-up names in sentences. A surname with no share is commoner as a plain word, and only follows 姓."""
    chance = random.Random(0)
    frames = [frame for row in _rows(HERE / "name-frames.txt") for frame in row]
    given = "".join(table_lines("name-characters.txt")[1:])
    for char, (reading, share) in surnames().items():
        for frame in chance.choices(frames, k=share * NAMES_PER_SHARE) + [it for it in frames if "姓S" in it]:
            # The list begins with the commonest characters.
            name = "".join(given[int(len(given) * chance.random() ** 2)] for _ in range(chance.choice((1, 2, 2))))
            index = max(frame.find("N"), frame.find("S"))
            yield Label(frame[:index] + char + name * (frame[index] == "N") + frame[index + 1 :], index, reading)


def kinds() -> dict[str, list[str]]:
    """The kinds of each character with its reading."""
    table: dict[str, list[str]] = {char + reading: ["surname"] for char, (reading, _) in surnames().items()}
    for kind, *readings in _rows(HERE / "kinds.txt"):
        for reading in readings:
            table.setdefault(reading, []).append(kind)
    return table
