"""Chooses each character's reading: a linear model weighs the dictionaries, the network and the neighbours."""

import lzma
import re
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from functools import cache
from itertools import takewhile

from yinjie.language import dictionary
from yinjie.language.cells import Cell, plain
from yinjie.language.characters import usual_reading
from yinjie.language.context_model import context_model
from yinjie.language.reading_rules import ruled_readings
from yinjie.language.segment import Token, frequency
from yinjie.language.tables import DATA

WEIGHTS = DATA / "polyphone-weights.tsv.xz"
Evidence = dict[str, dict[str, float]]
"""For each reading that a character may have, the features that speak for it."""
_HOPELESS_LOG_ODDS = -12.0
_COMMON = 50
_CHATTY = re.compile("[我你您她吗吧呢啊呀请很太别把这那得]|了(?!\\w)")
_INDEPENDENT = (dictionary.Source.PYPINYIN, dictionary.Source.CEDICT)
"""The third dictionary was merged from these two and others, so its agreement with one of them proves nothing."""


@cache
def _weights() -> dict[str, float]:
    with lzma.open(WEIGHTS, "rt", encoding="utf-8") as lines:
        return {feature: float(weight) for feature, weight in (line.split("\t") for line in lines)}


def consult_network(cells: list[Cell]) -> None:
    """Set the odds of each polyphone. This comes before normalising, since the network learnt from text with digits."""
    model, text = context_model(), plain(cells)
    if any(char in model.choices for char in text):
        for cell, state in zip(cells, model.states(text), strict=True):
            if cell.char in model.choices:
                cell.odds = model.log_odds(cell.char, state)


def choose_readings(cells: list[Cell], tokens: list[Token]) -> None:
    """Give a reading to every Chinese character that has none yet."""
    chosen = settled_readings(tokens)
    chosen |= {i: likeliest(evidence, _weights()) for i, evidence in gather_evidence(cells, tokens, chosen)}
    for i, cell in enumerate(cells):
        if not cell.reading and not cell.spelt:
            cell.reading = chosen.get(i) or usual_reading(cell.char)


def settled_readings(tokens: list[Token]) -> dict[int, str]:
    """Readings that need no weighing: by rule, or in a word on which the dictionaries agree.

    They are often wrong about names and rare words, so those need two of them.
    """
    readings = {}
    for token in tokens:
        entries = dictionary.entries(token.text) or _doubled_entries(token.text)
        confirmed = all(any(entry.sources & source for entry in entries) for source in _INDEPENDENT)
        if confirmed or (entries and not token.is_name and (len(token.text) > 3 or frequency(token.text) >= _COMMON)):
            for i, syllables in enumerate(zip(*(entry.syllables for entry in entries), strict=True), token.start):
                if len(agreed := {syllable.rstrip(dictionary.LIGHT) for syllable in syllables}) == 1:
                    readings[i] = agreed.pop()
    return readings | ruled_readings(tokens)


def _doubled_entries(word: str) -> list[dictionary.Entry]:
    """漂漂亮亮 is read as 漂亮 is."""
    entries = dictionary.entries(word[::2]) if len(word) == 4 and word[::2] == word[1::2] else []
    return [entry._replace(syllables=[entry.syllables[i // 2] for i in range(4)]) for entry in entries]


def likeliest(evidence: Evidence, weights: Mapping[str, float]) -> str:
    return max(evidence, key=lambda reading: sum(weights.get(f, 0.0) * x for f, x in evidence[reading].items()))


def gather_evidence(
    cells: list[Cell], tokens: list[Token], settled: Container[int] = ()
) -> Iterator[tuple[int, Evidence]]:
    """Each character that may be read in more than one way, by its index."""
    text = "".join(token.text for token in tokens)
    votes = _dictionary_votes(text, tokens, settled)
    style = " chat" if _CHATTY.search(text) else " prose"
    for t, token in enumerate(tokens):
        for i, char in enumerate(token.text, token.start):
            if i in settled or not (cells[i].odds or i in votes):
                continue
            usual = usual_reading(char)
            odds = cells[i].odds or {}
            readings = dict.fromkeys([usual, *odds, *votes[i]])
            if not usual or len(readings) < 2:
                continue
            contexts = [style, *_contexts(text, tokens, t, i)]
            evidence: Evidence = {}
            for reading in readings:
                features = evidence[reading] = dict.fromkeys([char + reading + context for context in contexts], 1.0)
                features |= dict.fromkeys(votes[i].get(reading, ()), 1.0)
                features["usual" if odds else "usual, no network"] = float(reading == usual)
                if reading in odds:
                    features["network"] = 1 - max(odds[reading], _HOPELESS_LOG_ODDS) / _HOPELESS_LOG_ODDS
                    features[f"{char} network"] = features["network"]
                    features["network's choice"] = float(odds[reading] == 0)
            yield i, evidence


def _contexts(text: str, tokens: list[Token], t: int, i: int) -> list[str]:
    token = tokens[t]
    contexts = ["", f"<{text[i - 1 : i]}", f">{text[i + 1 : i + 2]}"]
    if len(token.text) > 1:
        place = "first" if i == token.start else "last" if i == token.end - 1 else "inner"
        return [*contexts, f"={token.text}", f" {place}", f" tag {token.tag}"]
    before, after = (tokens[k].tag[:1] if 0 <= k < len(tokens) else "x" for k in (t - 1, t + 1))
    # A verb later in the clause tells a preposition from a verb: 为他倒茶 against 为终点站.
    clause = [it.tag for it in takewhile(lambda it: it.tag != "x", tokens[t + 1 : t + 7])]
    shape = "".join(dict.fromkeys(tag[0] if tag != "uj" else "的" for tag in clause if tag in ("v", "vn", "uj")))
    return [*contexts, " alone", f" after {before}", f" before {after}", f" then {shape}"]


def _dictionary_votes(text: str, tokens: list[Token], settled: Container[int]) -> dict[int, dict[str, set[str]]]:
    """What each listed word says of its characters, named by its source and by how it lies across the tokens."""
    edges = {token.start for token in tokens} | {len(text)}
    votes: dict[int, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for start in range(len(text)):
        for word in dictionary.words_at(text, start):
            end = start + len(word)
            crossed = any(i in edges for i in range(start + 1, end))
            fitted = start in edges and end in edges
            lie = ("joins" if fitted else "straddles") if crossed else ("is" if fitted else "inside")
            for syllables, sources in dictionary.entries(word):
                for i, syllable in enumerate(syllables, start):
                    if i in settled:
                        continue
                    reading = syllable.rstrip(dictionary.LIGHT)
                    unusual = reading != usual_reading(text[i])
                    votes[i][reading] |= {f"{lie} {min(len(word), 3)}", f"{lie} unusual={unusual}"}
                    votes[i][reading] |= {f"{lie} source {bit}" for bit in (1, 2, 4, 8) if sources & bit}
    return votes
