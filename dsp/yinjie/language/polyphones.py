"""Chooses each character's reading: from the dictionaries where they are sure, and else by the context model."""

from collections import defaultdict
from collections.abc import Container
from functools import cache
from typing import NamedTuple

from yinjie.language import dictionary
from yinjie.language.cells import Cell
from yinjie.language.characters import usual_reading
from yinjie.language.context_model import VOTES, ContextModel, context_model, score
from yinjie.language.contexts import SegmentedSentence, commonness
from yinjie.language.segment import Token, frequency
from yinjie.language.tables import table_lines

Evidence = dict[str, list[tuple[str, list[str]]]]
"""For each reading that a character may have, the owners of weights that judge it, each with its features."""
SURNAME = "surname"
ATTESTED = "attested"
"""The vote that makes a reading possible though no training sentence had it."""
_COMMON = 50
_INDEPENDENT = (dictionary.Source.PYPINYIN, dictionary.Source.CEDICT)
"""The third dictionary was merged from these two and others, so its agreement with one of them proves nothing."""


class Listed(NamedTuple):
    reading: str
    word: str


def choose_readings(cells: list[Cell], tokens: list[Token]) -> None:
    """Give a reading to every Chinese character that has none yet."""
    places = [i for i, cell in enumerate(cells) if not cell.reading and not cell.spelt and usual_reading(cell.char)]
    for i, choice in zip(places, weigh_up(tokens, context_model(), places), strict=True):
        cells[i].reading = choice if isinstance(choice, str) else _likeliest(choice)


def _likeliest(evidence: Evidence) -> str:
    return max(evidence, key=lambda reading: score(evidence[reading]))


def weigh_up(tokens: list[Token], model: ContextModel, places: list[int]) -> list[str | Evidence]:
    """For the character at each place, its reading if that is sure, and else the evidence for each reading."""
    sentence, listed = SegmentedSentence(tokens), listed_readings(tokens)
    return [_weigh_up(sentence, i, listed.get(i), model) for i in places]


def _weigh_up(sentence: SegmentedSentence, i: int, listed: Listed | None, model: ContextModel) -> str | Evidence:
    char = sentence.text[i]
    if settled := sentence.reading_by_grammar(i):
        return settled
    usual, known = usual_reading(char), model.choices.get(char, [])
    surname = any(SURNAME in model.kinds.get(char + reading, ()) for reading in known)
    doubted = listed and char + listed.word in model.doubted
    if listed and not doubted and not (surname and sentence.may_begin_name(i)):
        return listed.reading
    votes = _dictionary_votes(sentence, i, model.doubted)
    if listed:
        votes[listed.reading] += ["doubted" if doubted else "listed", ATTESTED]
    readings = dict.fromkeys([usual, *known, *(reading for reading in votes if ATTESTED in votes[reading])])
    if len(readings) == 1:
        return usual
    votes[usual] += ["usual" if known else "usual, untrained", ATTESTED]
    for reading, features in sentence.network_votes(i).items():
        votes[reading] += features
    words, grammar = sentence.features(i)
    evidence: Evidence = {reading: [(VOTES, sorted(set(votes[reading])))] for reading in readings}
    for reading, owners in evidence.items():
        # Only differences count, so the usual reading needs no weights of its own.
        if reading != usual:
            owners.append((char + reading, words + grammar))
        for kind in model.kinds.get(char + reading, ()):
            owners.append((kind, sentence.name_features(i) if kind == SURNAME else grammar))
    return evidence


def listed_readings(tokens: list[Token]) -> dict[int, Listed]:
    """Readings by index, in words of our own list and in words on which the dictionaries agree.

    The dictionaries are often wrong about names and rare words, so those need two of them.
    """
    readings = {}
    for token in tokens:
        entries = dictionary.entries(token.text) or _doubled_entries(token.text)
        confirmed = all(any(entry.sources & source for entry in entries) for source in _INDEPENDENT)
        if confirmed or (entries and not token.is_name and (len(token.text) > 3 or frequency(token.text) >= _COMMON)):
            for i, syllables in enumerate(zip(*(entry.syllables for entry in entries), strict=True), token.start):
                if len(agreed := {syllable.rstrip(dictionary.LIGHT) for syllable in syllables}) == 1:
                    readings[i] = Listed(agreed.pop(), token.text)
    return readings | _own_readings(tokens)


def _doubled_entries(word: str) -> list[dictionary.Entry]:
    """漂漂亮亮 is read as 漂亮 is."""
    entries = dictionary.entries(word[::2]) if len(word) == 4 and word[::2] == word[1::2] else []
    return [entry._replace(syllables=[entry.syllables[i // 2] for i in range(4)]) for entry in entries]


@cache
def _own_words() -> dict[str, list[str]]:
    entries = (entry.split() for line in table_lines("word-readings.txt") for entry in line.split(", "))
    return {word: readings for word, *readings in entries}


def _own_readings(tokens: list[Token]) -> dict[int, Listed]:
    text = "".join(token.text for token in tokens)
    edges = {token.start for token in tokens} | {len(text)}
    readings: dict[int, Listed] = {}
    for size in (2, 3, 4):
        for start in range(len(text) - size + 1):
            if syllables := _own_words().get(word := text[start : start + size]):
                straddles = start + 1 in edges and not {start, start + size} <= edges
                if size > 2 or not straddles:
                    readings.update((i, Listed(syllable, word)) for i, syllable in enumerate(syllables, start))
    return readings


def _dictionary_votes(sentence: SegmentedSentence, i: int, doubted: Container[str]) -> dict[str, list[str]]:
    """What each word over character `i` says of it, named by its source and by how it lies across the tokens."""
    text, edges = sentence.text, sentence.edges
    votes: dict[str, set[str]] = defaultdict(set)
    for start in range(max(0, i - dictionary.LONGEST_WORD + 1), i + 1):
        for word in sentence.words_at(start):
            end = start + len(word)
            if end <= i or text[i] + word in doubted:
                continue
            crossed = any(k in edges for k in range(start + 1, end))
            fitted = start in edges and end in edges
            lie = ("joins" if fitted else "straddles") if crossed else ("is" if fitted else "inside")
            for syllables, sources in dictionary.entries(word):
                reading = syllables[i - start].rstrip(dictionary.LIGHT)
                unusual = reading != usual_reading(text[i])
                votes[reading] |= {f"{lie} {min(len(word), 3)}", f"{lie} unusual={unusual}"}
                votes[reading].add(f"{lie} common {commonness(word)} {unusual}")
                votes[reading] |= {f"{lie} source {bit} {unusual}" for bit in (1, 2, 4, 8) if sources & bit}
                # The largest dictionary has thousands of classical pairs, such as 龙见, that now meet only by chance.
                if sources != dictionary.Source.PHRASE_DATA or len(word) > 2 or commonness(word):
                    votes[reading].add(ATTESTED)
    return defaultdict(list, {reading: list(features) for reading, features in votes.items()})
