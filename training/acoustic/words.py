"""Count the word bigram from the texts and the word lists."""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterator
from difflib import get_close_matches
from itertools import pairwise
from pathlib import Path

import numpy as np

from training.acoustic.model_folder import model_folder
from training.acoustic.ngram import packed
from training.acoustic.texts import Texts, Word
from yinjie.language.characters import fold
from yinjie.language.pinyin import SYLLABLES
from yinjie.listen.model.states import TONES
from yinjie.listen.model.vocabulary import CLAUSE_START, FIRST_WORD, LONGEST_WORD, Reading, Vocabulary
from yinjie.listen.model.words import WORDS_FILE

DISCOUNTS = (0.9, 1.3)  # of a pair that was seen once, and more often
SHARES = {"text": 0.4, "jieba": 0.35, "typed": 0.2, "characters": 0.05}
"""Of each source in the chance of a word by itself. Any character may be a word, as in a name."""

LIST_POWER = 0.9
RAREST, RAREST_READING = 6e-8, 3e-3
ANY_READING = 1e-4
"""Of a syllable that no character has, written as one that sounds nearly so. The search needs a word for each."""

Readings = dict[str, Counter[tuple[int, ...]]]


def pieces(word: Word) -> Iterator[Word]:
    """Of a word that is too long: mostly, it is made of words of two syllables."""
    characters, tokens = word
    while len(tokens) > LONGEST_WORD:
        yield Word(characters[:2], tokens[:2])
        characters, tokens = characters[2:], tokens[2:]
    yield Word(characters, tokens)


def is_plain(word: Word) -> bool:
    """Whether it is in simplified characters that fit in 16 bits."""
    return max(word.characters) <= "\uffff" and fold(word.characters) == word.characters


def counted(clauses: list[list[Word]], texts: Texts) -> tuple[dict[str, float], Readings]:
    """The chance of each word by itself, and how often it has each reading."""
    readings: Readings = defaultdict(Counter)
    for word in (word for clause in clauses for word in clause):
        readings[word.characters][word.tokens] += 1
    # As Kneser and Ney do, a word of the text counts once for each word that it follows.
    pairs = {pair for clause in clauses for pair in pairwise(["", *(word.characters for word in clause)])}
    sources = {"text": Counter(second for _, second in sorted(pairs)), "characters": Counter()}
    for name, rows in texts.lists.items():
        sources[name] = Counter()
        for word, count in rows:
            if len(word.tokens) <= LONGEST_WORD and is_plain(word):
                sources[name][word.characters] += count**LIST_POWER
                readings[word.characters][word.tokens] += count / (count + 100) / 2
    for characters, own in [*readings.items()]:
        for character, token in zip(characters, own.most_common(1)[0][0], strict=True):
            sources["characters"][character] += 1 if characters in sources["text"] else 0.2
            readings[character][token,] += 0.01
    mixed: Counter[str] = Counter()
    for name, counts in sources.items():
        share = SHARES[name] / counts.total()
        mixed.update({word: count * share for word, count in counts.items()})
    kept = {word: p for word, p in mixed.items() if p > RAREST or len(word) == 1 or word in sources["text"]}
    return kept, readings


def vocabulary_of(single: dict[str, float], readings: Readings) -> tuple[Vocabulary, dict[str, int]]:
    """With each word's number. Those rise with the rows, which makes the file smaller."""
    rows = [
        (tokens, word, count / readings[word].total())
        for word in single
        for tokens, count in readings[word].items()
        if count > RAREST_READING * readings[word].total() or len(word) == 1
    ]
    alone = {SYLLABLES[tokens[0] // TONES]: word for tokens, word, _ in rows if len(word) == 1}
    for n, spelling in enumerate(SYLLABLES):
        if spelling not in alone:
            rows.append(((n * TONES,), alone[get_close_matches(spelling, alone, 1, 0)[0]], ANY_READING))
    rows.sort(key=lambda row: ([token // TONES for token in row[0]], row))
    numbers = {word: n for n, word in enumerate(dict.fromkeys(word for _, word, _ in rows), FIRST_WORD)}
    return Vocabulary.of([Reading(tokens, word, numbers[word], chance) for tokens, word, chance in rows]), numbers


def write(texts: Texts, path: Path) -> None:
    clauses = [[p for word in each for p in pieces(word)] for each in texts.to_learn() if all(map(is_plain, each))]
    single, readings = counted(clauses, texts)
    vocabulary, numbers = vocabulary_of(single, readings)
    size = FIRST_WORD + len(numbers)
    numbered = ([CLAUSE_START, *(numbers[word.characters] for word in clause)] for clause in clauses)
    keys, counts = np.unique([a * size + b for clause in numbered for a, b in pairwise(clause)], return_counts=True)
    # One more sighting of each word is kept for what has never followed it.
    totals = np.bincount(keys // size, counts, size) + 1
    pair = (counts - np.where(counts == 1, *DISCOUNTS)) / totals[keys // size]
    np.savez_compressed(
        path,
        key_gaps=np.diff(vocabulary.keys, prepend=0),
        tones=vocabulary.tones.T.copy(),
        characters=vocabulary.characters.T.astype(np.uint16, order="C"),
        word_gaps=np.diff(vocabulary.words, prepend=0).astype(np.int32),
        readings=packed(vocabulary.chances),
        single=packed([1] * FIRST_WORD + [single[word] for word in numbers]),
        rest=packed(1 - np.bincount(keys // size, pair, size)),
        pair_gaps=np.diff(keys, prepend=0),
        pair=packed(pair),
    )
    print(f"{len(numbers)} words, {len(vocabulary)} readings, {len(keys)} pairs")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    write(Texts.load(work := parser.parse_args().work), model_folder(work) / WORDS_FILE)


if __name__ == "__main__":
    main()
