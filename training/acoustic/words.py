"""Count the word bigram from the texts and the word lists."""

import argparse
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from training.acoustic.model_folder import model_folder
from training.acoustic.ngram import packed
from training.acoustic.texts import Clause, Texts, Word
from yinjie.listen.model.ngram import START
from yinjie.listen.model.states import TONES
from yinjie.listen.model.words import LONGEST_WORD, PLACE_VALUES, WORDS_FILE

DISCOUNT = 0.9
SHARES = {"text": 0.5, "jieba": 0.3, "typed": 0.15, "syllables": 0.05}
"""Of each source in the chance of a word by itself. Any syllable may be a word, as in a name."""

LIST_POWER = 0.9
RAREST = 3e-8
BEFORE_CLAUSE: Word = ()


def pieces(word: Word) -> Iterator[Word]:
    """Of a word that is too long: mostly, it is made of words of two syllables."""
    while len(word) > LONGEST_WORD:
        yield word[:2]
        word = word[2:]
    yield word


def key_of(word: Word) -> int:
    return int((np.array(word) // TONES + 1) @ PLACE_VALUES[: len(word)])


def singles(pairs: Counter[tuple[Word, Word]], texts: Texts) -> dict[Word, float]:
    # As Kneser and Ney do, a word of the text counts once for each word that it follows.
    sources: dict[str, Counter[Word]] = {"text": Counter(second for _, second in pairs)}
    for name, rows in texts.lists.items():
        sources[name] = Counter()
        for word, count in rows:
            if len(word) <= LONGEST_WORD:
                sources[name][word] += count**LIST_POWER
    sources["syllables"] = Counter((token,) for word in sources["text"] for token in word)
    sources["syllables"].update((token,) for token in range(START))
    mixed: Counter[Word] = Counter()
    for name, counts in sources.items():
        share = SHARES[name] / counts.total()
        mixed.update({word: count * share for word, count in counts.items()})
    return {word: chance for word, chance in mixed.items() if chance > RAREST or len(word) == 1}


def write(clauses: list[Clause], texts: Texts, path: Path) -> None:
    pairs = Counter(
        pair for clause in clauses for pair in pairwise([BEFORE_CLAUSE, *(p for word in clause for p in pieces(word))])
    )
    single = singles(pairs, texts)
    words = sorted(single, key=lambda word: ([token // TONES for token in word], word))
    numbers = {word: n for n, word in enumerate([*words, BEFORE_CLAUSE])}
    rows = np.array(sorted((numbers[first], numbers[second], count) for (first, second), count in pairs.items()))
    # One more sighting of each word is kept for what has never followed it.
    totals = np.bincount(rows[:, 0], rows[:, 2], len(numbers)) + 1
    pair = (rows[:, 2] - DISCOUNT) / totals[rows[:, 0]]
    np.savez_compressed(
        path,
        key_gaps=np.diff([key_of(word) for word in words], prepend=0),
        tones=np.array([[token % TONES for token in word] + [0] * (LONGEST_WORD - len(word)) for word in words], "u1"),
        single=packed([single[word] for word in words]),
        rest=packed(1 - np.bincount(rows[:, 0], pair, len(numbers))),
        pair_gaps=np.diff(rows[:, 0] * len(words) + rows[:, 1], prepend=0),
        pair=packed(pair),
    )
    print(f"{len(words)} words, {len(rows)} pairs")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    texts = Texts.load(work := parser.parse_args().work)
    write(texts.to_learn(), texts, model_folder(work) / WORDS_FILE)


if __name__ == "__main__":
    main()
