"""Matches a visitor's words to a sheet: an answer, suggestions, or nothing."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from yinjie.understand.answers.choices import USUAL_REPLIES
from yinjie.understand.answers.cues import SheetIndex, texts_to_encode
from yinjie.understand.answers.decision import Decision
from yinjie.understand.answers.meaning import Meaning
from yinjie.understand.answers.passage import Passage
from yinjie.understand.answers.rows import Row
from yinjie.understand.answers.spelling import sound, units
from yinjie.understand.answers.vocabulary import DATA, Floats, Vocabulary

SURE = 0.7
"""The probability from which a row is given as the answer."""
MOST_SUGGESTIONS = 3
_WORTH_ASKING = 0.2
"""The probability that the suggestions must have between them."""
_WORTH_LISTING = 0.02
_ENQUIRY = 1.0
"""The log odds from which a text counts as put to the kiosk, by its wording alone."""
_MEANT = -0.3
"""The same for the sum of those log odds and the suggestions': what fits the sheet well may be worded like talk."""
_SHORT_SHEET, _PER_LOG_ROWS = 25, 0.45
"""Talk fits some row of a long sheet by chance, so `_MEANT` rises with the logarithm of the rows beyond these."""
_ALIKE = 0.75
"""The cosine of two texts' word vectors from which they are taken to ask the same."""
_SURE_OF_SMALL_TALK = 0.95
"""Small talk gets a row only from this probability, as where the sheet does have one on the weather."""
_MOST_ROWS_OF_ONE_QUESTION = 8
"""An answer that more rows have is one such as 请咨询工作人员, which says nothing of their questions."""
_FEWEST_SOUNDS = 4
"""A shorter text may sound like a wording by chance."""

_vocabulary = cache(Vocabulary.load)


@cache
def _small_talk() -> set[tuple[str, ...]]:
    lines = (DATA / "small-talk.txt").read_text(encoding="utf-8").splitlines()
    return {Passage(units(line), _vocabulary()).gist() for line in lines if not line.startswith("#")}


class Scored(NamedTuple):
    """A row, and the probability that it answers the question."""

    row: Row
    probability: float


@dataclass(frozen=True)
class Finding:
    """What a sheet has for a text."""

    answer: Row | None = None
    suggestions: tuple[Row, ...] = ()
    """If there is no answer: up to three rows to ask about, the likeliest first."""
    nearest: tuple[Scored, ...] = ()
    """The likeliest rows, however unlikely."""
    enquiry: bool = False
    """Whether the text seems to be put to the kiosk. A bystander's talk is not."""

    @property
    def confidence(self) -> float:
        return self.nearest[0].probability if self.nearest else 0.0


def choose(
    probabilities: Floats, enquiry: float, rows: int = _SHORT_SHEET, sure: float = SURE
) -> tuple[bool, list[int]]:
    """Whether to answer, and the candidates to answer with or to suggest."""
    best = np.argsort(-probabilities, kind="stable")[:MOST_SUGGESTIONS].tolist()
    together = min(float(probabilities[best].sum()), 0.999)
    meant = _MEANT + _PER_LOG_ROWS * math.log(max(1, rows / _SHORT_SHEET))
    if together < _WORTH_ASKING or enquiry + math.log(together / (1 - together)) < meant:
        return False, []
    if probabilities[best[0]] >= sure:
        return True, best[:1]
    return False, [each for each in best if probabilities[each] >= _WORTH_LISTING]


class Answers:
    """The rows of a sheet, ready to be asked. It never changes, so threads may share it.

    Without `meaning`, it matches by characters, sounds and synonyms. `sure` is the probability from which it answers.
    """

    def __init__(self, rows: Sequence[Row], meaning: Meaning | None = None, *, sure: float = SURE) -> None:
        self.rows, self.meaning, self._sure = tuple(rows), meaning, sure
        self.by_intent = {row.intent: row for row in rows}
        shared = Counter(row.answer for row in rows)
        self._stock_answers = {answer for answer, count in shared.items() if count > _MOST_ROWS_OF_ONE_QUESTION}
        self._decision = Decision.load(meaning.kind if meaning else "words")
        self._index = SheetIndex(rows, _vocabulary(), meaning.encode_sheet(texts_to_encode(rows)) if meaning else None)
        self._by_units: dict[tuple[str, ...], dict[Row, None]] = defaultdict(dict)
        self._by_sounds: dict[tuple[str, ...], dict[Row, None]] = defaultdict(dict)
        by_topic: dict[tuple[str, ...], dict[Row, None]] = defaultdict(dict)
        owners = (row for row in rows for _ in row.wordings)
        for row, wording in zip(owners, self._index.wordings, strict=True):
            self._by_units[tuple(wording.parts)][row] = None
            if len(wording.parts) >= _FEWEST_SOUNDS:
                self._by_sounds[tuple(map(sound, wording.parts))][row] = None
            by_topic[wording.gist()][row] = None
        alike = (*self._by_units.values(), *self._by_sounds.values(), *by_topic.values())
        self.twins = list(dict.fromkeys(tuple(group) for group in alike if len({row.answer for row in group}) > 1))
        """Rows with different answers, whose questions differ only in homophones or idle words."""

    def listed(self, text: str) -> bool:
        """Whether the text is one of the sheet's wordings."""
        return tuple(units(text)) in self._by_units

    def expected_words(self) -> list[str]:
        """What visitors are likely to say, for a recogniser to favour: the wordings, their synonyms, and choices."""
        groups = _vocabulary().synonyms.groups
        used = {
            group for wording in self._index.wordings for term in wording.meant for group in groups.get(term.word, ())
        }
        synonyms = [
            word for word, its in groups.items() if len(word) > 1 and not word.isascii() and used.intersection(its)
        ]
        return [*(wording for row in self.rows for wording in row.wordings), *synonyms, *USUAL_REPLIES]

    def is_enquiry(self, text: str) -> bool:
        """Whether the text is worded as a question to a kiosk. It is much cheaper than `match`."""
        return bool(units(text)) and self._decision.enquiry(self._index.read(text)) >= _ENQUIRY

    def match(self, text: str) -> Finding:
        """The answer to a text, or the rows to suggest, or neither."""
        parts = tuple(units(text))
        if not parts:
            return Finding()
        if same := list(self._by_units.get(parts) or self._by_sounds.get(tuple(map(sound, parts)), {})):
            if len({row.answer for row in same}) == 1:
                return Finding(same[0], (), (Scored(same[0], 1.0),), enquiry=True)
            return Finding(
                None, tuple(same[:MOST_SUGGESTIONS]), tuple(Scored(row, 1 / len(same)) for row in same), True
            )
        question = self._index.read(text)
        found, cues = self._index.candidates(
            question, self.meaning.encode([question.text])[0] if self.meaning else None
        )
        rows, enquiry = [self.rows[index] for index in found], self._decision.enquiry(question)
        probabilities = self._pooled(rows, self._decision.probabilities(cues, enquiry))
        sure, chosen = choose(probabilities, enquiry, len(self.rows), self._sure)
        nearest = sorted(map(Scored, rows, probabilities.tolist()), key=lambda each: -each.probability)
        if question.gist() in _small_talk() and nearest[0].probability < _SURE_OF_SMALL_TALK:
            return Finding(nearest=tuple(nearest), enquiry=True)
        picked = tuple(rows[index] for index in chosen)
        return Finding(
            picked[0] if sure else None, () if sure else picked, tuple(nearest), bool(chosen) or enquiry >= _ENQUIRY
        )

    def _pooled(self, rows: Sequence[Row], probabilities: Floats) -> Floats:
        """Rows with the same answer are no rivals, so the likeliest of them gets the probability of all."""
        pooled = np.zeros_like(probabilities)
        likeliest: dict[str, int] = {}
        for index in np.argsort(-probabilities, kind="stable").tolist():
            answer = rows[index].answer
            pooled[index if answer in self._stock_answers else likeliest.setdefault(answer, index)] += probabilities[
                index
            ]
        return pooled


def grouped(texts: Sequence[str]) -> list[list[str]]:
    """The texts in groups that ask much the same. Each joins the earlier text that it is most like, if any."""
    vectors = np.array([Passage(units(text), _vocabulary()).vector for text in texts], np.float32)
    groups: dict[int, list[str]] = {}
    by_sounds: dict[tuple[str, ...], int] = {}
    for index, text in enumerate(texts):
        firsts = list(groups)
        likeness = vectors[firsts] @ vectors[index]
        first = firsts[int(likeness.argmax())] if firsts and likeness.max() >= _ALIKE else index
        groups.setdefault(by_sounds.setdefault(tuple(map(sound, units(text))), first), []).append(text)
    return list(groups.values())
