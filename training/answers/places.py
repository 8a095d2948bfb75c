"""The model-written sheets in places/, and the ways in which their questions are varied.

A line is `question|answer|paraphrase|…`. One that begins with ! holds questions that the sheet does not answer.
"""

import random
from collections import defaultdict
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from yinjie.understand.answers.rows import Row
from yinjie.understand.answers.spelling import blurred, plain, sound
from yinjie.understand.answers.vocabulary import DATA, Synonyms

HERE = Path(__file__).parent
FOLDS = 2
SYNONYMS = Synonyms.read(DATA / "synonyms.txt")
OPENINGS = (
    "请问 请问一下 你好 你好请问 那个 我想问一下 麻烦问下 师傅 哎 嗯那个 不好意思打扰一下 我想咨询一下 就是 "
    "您好我想了解一下 问你个事 我第一次来不太懂 我有点着急 是这样的 在吗 你帮我看看 刚才没听明白 我替朋友问一下"
)
CLOSINGS = "啊 呀 呢 谢谢 啊谢谢你 你知道吗 麻烦你了 能告诉我吗 急 我不太清楚 帮帮忙"


@dataclass(frozen=True)
class Place:
    name: str
    fold: int
    rows: list[Row]
    paraphrases: list[list[str]]
    """For each row."""
    near_misses: list[str]

    def questions(self) -> list[str]:
        return [*(row.question for row in self.rows), *chain(*self.paraphrases), *self.near_misses]


def read_places() -> list[Place]:
    places = []
    for number, path in enumerate(sorted((HERE / "places").glob("*.txt"))):
        lines = path.read_text(encoding="utf-8").splitlines()
        cells = [line.split("|") for line in lines if not line.startswith("!")]
        misses = [each for line in lines if line.startswith("!") for each in line[1:].split("|")]
        rows = [Row(f"{path.stem}{i}", (question,), answer) for i, (question, answer, *_) in enumerate(cells)]
        places.append(Place(path.stem, number % FOLDS, rows, [each[2:] for each in cells], misses))
    return places


def read_talk() -> list[str]:
    lines = (HERE / "talk.txt").read_text(encoding="utf-8").splitlines()
    return [each for line in lines if not line.startswith("#") for each in line.split("|")]


def read_word_counts(data: Path) -> list[tuple[str, list[str], int]]:
    """Words with their toneless syllables and counts, the commonest first."""
    lines = (data / "text/everyday/word-counts.tsv").read_text(encoding="utf-8").splitlines()
    cells = [line.split("\t") for line in lines]
    return sorted(((w, p.split(), int(n)) for w, p, n in cells if n.isdigit()), key=lambda each: -each[2])


def padded(question: str, chance: random.Random) -> str:
    """The question with words around it that change nothing."""
    opening = chance.choice(OPENINGS.split()) if chance.random() < 0.75 else ""
    return opening + question + (chance.choice(CLOSINGS.split()) if not opening or chance.random() < 0.25 else "")


class Mishearing:
    """Makes a recogniser's errors: mostly words and characters of the same sound, some of a near one, a few lost."""

    def __init__(self, word_counts: list[tuple[str, list[str], int]]) -> None:
        self._alike: dict[tuple[str, ...], list[tuple[str, float]]] = defaultdict(list)
        self._rhyming: dict[str, list[tuple[str, float]]] = defaultdict(list)
        for word, syllables, count in word_counts:
            if len(word) <= 2 and count > 100:
                self._alike[tuple(map(blurred, syllables))].append((word, count**0.6))
                if len(word) == 1:
                    self._rhyming[blurred(syllables[0])[1:]].append((word, count**0.6))

    def __call__(self, text: str, chance: random.Random, rate: float = 0.2) -> str:
        text, heard, position = plain(text), "", 0
        while position < len(text):
            said = text[position]
            if chance.random() < rate * 0.9 and not said.isascii():
                kind, pair = chance.random(), text[position : position + 2]
                if kind < 0.4 and len(self._alike.get(tuple(map(sound, pair)), ())) > 1:
                    said = pair
                choices = self._rhyming[sound(said)[1:]] if kind > 0.75 else self._alike[tuple(map(sound, said))]
                others = [each for each in choices if each[0] != said] or [(said, 1.0)]
                heard += "" if kind > 0.95 else chance.choices(*zip(*others, strict=True))[0]
            else:
                heard += said
            position += len(said)
        return heard or text
