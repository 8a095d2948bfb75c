"""Step 5: count the syllable trigram from the training text and jieba's word list."""

import argparse
import re
from collections import Counter
from collections.abc import Iterable
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
from pypinyin import Style, lazy_pinyin

from training.acoustic.corpus import UNKNOWN_TONE, Corpus, Reading, table
from yinjie.errors import YinjieError
from yinjie.language.pinyin import parse
from yinjie.listen.model.ngram import LOG_UNIT, NGRAM_FILE, START, TOKENS, Trigram
from yinjie.listen.model.states import SYLLABLE_INDEX, TONES

DISCOUNT = 0.85
WORD_WEIGHT, WORD_POWER = 0.015, 0.8  # a word that the list counts n times counts as WORD_WEIGHT * n ** WORD_POWER
RAREST_WORD = 4
Grams = Counter[tuple[int, ...]]


def spoken(text: str, *, guess: bool = False) -> Reading:
    """Dictionary readings with the sure tone changes; a tone that depends on phrasing is unknown, or a `guess`."""
    reading: Reading = []
    for run in re.findall(r"[\u4e00-\u9fff]+", text):
        plain = [parse(s) for s in lazy_pinyin(run, Style.TONE3, neutral_tone_with_five=True)]
        tones = [tone for _, tone in plain] + [UNKNOWN_TONE] * 2
        for i, (char, (toneless, tone)) in enumerate(zip(run, plain, strict=True)):
            if tone == tones[i + 1] == 3:
                tone = UNKNOWN_TONE if tones[i + 2] == 3 and not guess else 2
            elif char == "不" and tones[i + 1] == 4:
                tone = 2
            elif char == "一" and i + 1 < len(run):
                tone = tone if guess else UNKNOWN_TONE
            reading.append((toneless, tone))
    return reading


def clauses(texts: Iterable[str]) -> list[list[int]]:
    found = []
    for run in (run for text in texts for run in re.findall(r"[\u4e00-\u9fff]+", text)):
        try:
            found.append([SYLLABLE_INDEX[s] * TONES + tone - 1 for s, tone in spoken(run, guess=True)])
        except YinjieError:
            continue
    return found


def word_list() -> list[tuple[list[int], int]]:
    lines = Path(str(distribution("jieba").locate_file("jieba/dict.txt"))).read_text(encoding="utf-8").splitlines()
    words = [(word, int(count)) for word, count, _ in map(str.split, lines) if int(count) >= RAREST_WORD]
    return [(tokens, count) for word, count in words for tokens in clauses([word])]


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


def write(text: list[list[int]], words: list[tuple[list[int], int]], path: Path) -> None:
    triples = Counter(g for clause in text for g in zip([START, *clause], clause, clause[1:], strict=False))
    # As Kneser and Ney do, the lower orders count contexts rather than occurrences.
    pairs = Counter(gram[1:] for gram in triples) + Counter((START, clause[0]) for clause in text)
    single = np.bincount([gram[1] for gram in pairs], minlength=START) + 0.5
    listed: dict[int, Grams] = {2: Counter(), 3: Counter()}
    for tokens, count in words:
        ended = [*tokens, START]
        for order, grams in listed.items():
            for at in range(len(ended) - order + 1):
                grams[tuple(ended[at : at + order])] += WORD_WEIGHT * count**WORD_POWER
    (triple, pair_rest), (pair, single_rest) = level(triples, listed[3]), level(pairs, listed[2])
    pair_keys, triple_keys = sorted(pair.keys() | pair_rest.keys()), sorted(triple)

    def packed(chances: Iterable[float]) -> np.ndarray:
        return np.round(-np.log(np.maximum(list(chances), 1e-11)) / LOG_UNIT).astype(np.uint8)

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
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    options = parser.parse_args()
    recordings = Corpus(options.work).recordings
    held_out = {r.text for r in recordings if r.held_out}
    texts = {r.text for r in recordings} | {row["text"] for row in table(options.data / "text/polyphones.tsv")}
    measured = {row["text"] for row in table(options.data / "commonvoice/dev.tsv")}
    write(clauses(sorted(texts - held_out - measured)), word_list(), NGRAM_FILE)
    print(f"perplexity of the held-out sentences: {perplexity(Trigram(NGRAM_FILE), clauses(held_out)):.0f}")


if __name__ == "__main__":
    main()
