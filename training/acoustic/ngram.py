"""Count the syllable trigram from the texts and the word lists."""

import argparse
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from training.acoustic.model_folder import model_folder
from training.acoustic.texts import Clause, Texts, Word
from yinjie.listen.model.ngram import LOG_UNIT, NGRAM_FILE, START, TOKENS, Trigram

DISCOUNT = 0.85
WORD_WEIGHT, WORD_POWER = 0.015, 0.8  # a word that the list counts n times counts as WORD_WEIGHT * n ** WORD_POWER
RAREST_WORD = 4
Grams = Counter[tuple[int, ...]]


def tokens_of(clauses: list[Clause]) -> list[list[int]]:
    return [[token for word in clause for token in word.tokens] for clause in clauses]


def packed(chances: Iterable[float]) -> np.ndarray:
    return np.round(-np.log(np.maximum(list(chances), 1e-11)) / LOG_UNIT).astype(np.uint8)


def level(text: Grams, listed: Grams) -> tuple[dict[tuple[int, ...], float], dict[tuple[int, ...], float]]:
    """Discounted chances of n-grams, and what each context leaves to the order below.

    A listed word's end (written START) tells nothing of what follows, so it goes to the order below.
    """
    kept = Counter({gram: count - DISCOUNT for gram, count in text.items()})
    kept.update({gram: count for gram, count in listed.items() if gram[-1] != START})
    totals, rest = Grams(), Grams()
    for gram, count in (text + listed).items():
        totals[gram[:-1]] += count
    for gram, count in kept.items():
        rest[gram[:-1]] -= count / (totals[gram[:-1]] + 1)
    return {gram: count / (totals[gram[:-1]] + 1) for gram, count in kept.items()}, {c: 1 + r for c, r in rest.items()}


def write(text: list[list[int]], words: list[tuple[Word, int]], path: Path) -> None:
    triples = Counter(g for clause in text for g in zip([START, *clause], clause, clause[1:], strict=False))
    # As Kneser and Ney do, the lower orders count contexts rather than occurrences.
    pairs = Counter(gram[1:] for gram in triples) + Counter((START, clause[0]) for clause in text)
    single = np.bincount([gram[1] for gram in pairs], minlength=START) + 0.5
    listed: dict[int, Grams] = {2: Counter(), 3: Counter()}
    for word, count in words:
        ended = [*word.tokens, START]
        for order, grams in listed.items():
            for at in range(len(ended) - order + 1):
                grams[tuple(ended[at : at + order])] += WORD_WEIGHT * count**WORD_POWER
    (triple, pair_rest), (pair, single_rest) = level(triples, listed[3]), level(pairs, listed[2])
    pair_keys, triple_keys = sorted(pair.keys() | pair_rest.keys()), sorted(triple)

    def gaps(keys: list[tuple[int, ...]]) -> np.ndarray:
        return np.diff(np.ravel_multi_index(np.array(keys).T, [TOKENS] * len(keys[0])), prepend=0).astype(np.uint32)

    np.savez_compressed(
        path,
        single=packed(single / single.sum()),
        single_rest=packed(single_rest.get((token,), 1) for token in range(TOKENS)),
        pair_gaps=gaps(pair_keys),
        pair=packed(pair.get(key, 0) for key in pair_keys),
        pair_rest=packed(pair_rest.get(key, 1) for key in pair_keys),
        triple_gaps=gaps(triple_keys),
        triple=packed(triple[key] for key in triple_keys),
    )


def perplexity(model: Trigram, text: list[list[int]]) -> float:
    grams = [g for c in text for g in zip([START, START, *c], [START, *c], c, strict=False)]
    return float(np.exp(-np.mean([np.log(model.chances(*np.array(gram)[:, None])) for gram in grams])))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    texts = Texts.load(work := parser.parse_args().work)
    path = model_folder(work) / NGRAM_FILE
    write(tokens_of(texts.to_learn()), [row for row in texts.lists["jieba"] if row[1] >= RAREST_WORD], path)
    for name in ("held-out prose", "held-out talk"):
        print(f"perplexity of {name}: {perplexity(Trigram(path), tokens_of(texts.clauses[name])):.0f}")


if __name__ == "__main__":
    main()
