"""Read the language models' texts and word lists into words of syllables."""

import argparse
import json
import re
from collections.abc import Iterable, Iterator
from importlib.metadata import distribution
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

import rjieba
from pypinyin import Style, lazy_pinyin

from training.acoustic.corpus import held_out_speakers, table
from yinjie.language import Pause, analyze
from yinjie.listen.model.states import SYLLABLE_INDEX, TONES

TALK = ("tatoeba", "kdconv", "crosswoz", "home-commands")
MEASURED = ("commonvoice/dev.tsv", "taiwan/index.tsv", "aishell1-speaker/index.tsv")
TALK_HELD_OUT = 40  # one line in so many
RAREST_LISTED = 2


class Word(NamedTuple):
    characters: str
    tokens: tuple[int, ...]
    """Its syllables, each as `syllable * TONES + tone - 1`."""


Clause = list[Word]


class Texts(NamedTuple):
    """`clauses` by source, of which those named `held-out …` are for tuning; `lists` of words with their counts."""

    clauses: dict[str, list[Clause]]
    lists: dict[str, list[tuple[Word, int]]]

    @classmethod
    def load(cls, work: Path) -> "Texts":
        clauses, lists = json.loads((work / "texts.json").read_text())
        return cls(
            {name: [[Word(c, tuple(t)) for c, t in clause] for clause in own] for name, own in clauses.items()},
            {name: [(Word(c, tuple(t)), count) for (c, t), count in own] for name, own in lists.items()},
        )

    def to_learn(self) -> list[Clause]:
        """Dialogues repeat their set phrases by the hundred, so a clause counts once in each source."""
        kept = (own for name, own in self.clauses.items() if not name.startswith("held-out"))
        return [list(clause) for own in kept for clause in dict.fromkeys(map(tuple, own))]


def clauses_of(text: str) -> Iterator[Clause]:
    """With the tones as they are spoken. An English word ends a clause, as nothing can be learnt across it."""
    characters, tokens = "", []
    for each in (syllables := analyze(text).syllables):
        if known := len(each.char) == 1 and not each.english:
            characters += each.char
            tokens.append(SYLLABLE_INDEX[each.pinyin] * TONES + each.tone - 1)
        if tokens and (not known or each.pause >= Pause.CLAUSE or each is syllables[-1]):
            edges = accumulate(map(len, rjieba.cut(characters, False)), initial=0)
            yield [Word(characters[start:end], tuple(tokens[start:end])) for start, end in pairwise(edges)]
            characters, tokens = "", []


def listed(rows: Iterable[tuple[str, str, int]]) -> Iterator[tuple[Word, int]]:
    """From each word, its toneless pinyin if the list has that, and its count. The tones are the dictionary's."""
    for word, spelling, count in rows:
        if count >= RAREST_LISTED and re.fullmatch("[\u4e00-\u9fff]+", word):
            toned = lazy_pinyin(word, Style.TONE3, neutral_tone_with_five=True)
            spelt = spelling.split() or [each[:-1] for each in toned]
            if len(spelt) == len(toned) and SYLLABLE_INDEX.keys() >= set(spelt) and all(t[-1].isdigit() for t in toned):
                tones = [int(each[-1]) for each in toned]
                tones = [2 if tone == after == 3 else tone for tone, after in pairwise([*tones, 0])]
                tokens = (SYLLABLE_INDEX[s] * TONES + t - 1 for s, t in zip(spelt, tones, strict=True))
                yield Word(word, tuple(tokens)), count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    options = parser.parse_args()
    data, strangers = options.data, held_out_speakers(options.data)
    read = table(data / "commonvoice/train.tsv")
    held_out = {row["text"] for row in read if row["speaker"] in strangers}
    sources = {"prose": {row["text"] for row in read + table(data / "text/polyphones.tsv")} - held_out}
    sources |= {"held-out prose": held_out, "held-out talk": set()}
    for name in TALK:
        lines = sorted(set((data / f"text/everyday/{name}.txt").read_text(encoding="utf-8").splitlines()))
        sources["held-out talk"].update(lines[::TALK_HELD_OUT])
        sources[name] = set(lines) - set(lines[::TALK_HELD_OUT])

    def sounds(clauses: Iterable[Clause]) -> tuple[int, ...]:
        return tuple(token // TONES for clause in clauses for word in clause for token in word.tokens)

    # By sound, since a measured sentence may be in traditional characters or lack its punctuation.
    measured = {sounds(clauses_of(row["text"])) for index in MEASURED for row in table(data / index)}
    clauses = {}
    for name, texts in sources.items():
        sentences = (list(clauses_of(text)) for text in sorted(texts))
        clauses[name] = [clause for sentence in sentences if sounds(sentence) not in measured for clause in sentence]
    jieba = Path(str(distribution("jieba").locate_file("jieba/dict.txt"))).read_text(encoding="utf-8").splitlines()
    typed = table(data / "text/everyday/word-counts.tsv")
    lists = {
        "jieba": list(listed((word, "", int(count)) for word, count, _ in map(str.split, jieba))),
        "typed": list(listed((row["word"], row["pinyin"], int(row["count"])) for row in typed)),
    }
    (options.work / "texts.json").write_text(json.dumps(Texts(clauses, lists)))
    print({name: len(own) for name, own in (clauses | lists).items()})


if __name__ == "__main__":
    main()
