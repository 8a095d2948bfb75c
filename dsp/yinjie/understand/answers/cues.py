"""Finds the rows of a sheet that are nearest to a question, and measures in several ways how well each fits."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yinjie.understand.answers.passage import HINT, Passage
from yinjie.understand.answers.retrieval import SparseIndex
from yinjie.understand.answers.rows import Row
from yinjie.understand.answers.spelling import plain, units
from yinjie.understand.answers.vocabulary import Floats, Respeller, Vocabulary

CANDIDATES = 8
LONGEST_TEXT = 80
"""Units of a question, and of an answer, that count."""
_ENCODED_ANSWER = 40
_SYNONYM, _TWO_HINTS, _LONE_CHARACTER = 0.9, 0.35, 0.6


class Candidates(NamedTuple):
    """The nearest rows by their place in the sheet, and their cues, shaped (rows, cues)."""

    rows: NDArray[np.intp]
    cues: Floats


def texts_to_encode(rows: Sequence[Row]) -> list[str]:
    """What a sentence encoder is given of a sheet: every wording, and then each row's question with its answer."""
    wordings = [plain(wording) for row in rows for wording in row.wordings]
    return wordings + [f"{plain(row.question)} {plain(row.answer)[:_ENCODED_ANSWER]}" for row in rows]


class SheetIndex:
    """A sheet, prepared for comparison. `encoded` holds a sentence encoder's vectors of `texts_to_encode(rows)`."""

    def __init__(self, rows: Sequence[Row], vocabulary: Vocabulary, encoded: Floats | None = None) -> None:
        self._vocabulary, self._encoded = vocabulary, encoded
        self.wordings = [self._passage(wording) for row in rows for wording in row.wordings]
        self._starts = np.cumsum([0, *(len(row.wordings) for row in rows)])
        self._characters = SparseIndex(wording.characters() for wording in self.wordings)
        self._sounds = SparseIndex(wording.sounds() for wording in self.wordings)
        self._topics = SparseIndex(wording.topics() for wording in self.wordings)
        self._wording_vectors = np.array([wording.vector for wording in self.wordings])

        # The sheet's own words are numbered, so that a question is compared with each of them only once.
        self._numbers: dict[str, int] = {}
        self._row_terms: list[NDArray[np.intp]] = []
        self._rows_with: Counter[str] = Counter()
        words: set[str] = set()
        documents, vectors = [], []
        for number, row in enumerate(rows):
            wordings, answer = self.wordings[self._starts[number] : self._starts[number + 1]], self._passage(row.answer)
            passages = [answer, *wordings]
            terms = dict.fromkeys(term.word for passage in passages for term in passage.terms)
            self._row_terms.append(np.array([self._numbers.setdefault(t, len(self._numbers)) for t in terms], np.intp))
            self._rows_with.update({term.word for wording in wordings for term in wording.terms})
            words.update(term.word for passage in passages for term in passage.words)
            documents.append({k: v for each in passages for k, v in (each.characters() | each.topics()).items()})
            vectors.append(0.7 * answer.vector + np.mean([wording.vector for wording in wordings], axis=0))
        self._whole_rows = SparseIndex(documents)
        self._row_vectors = np.array(vectors) / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-6)
        self._term_vectors = vocabulary.vectors[vocabulary.indices(self._numbers)]
        self._respeller = Respeller(vocabulary, sorted(words))
        self._members, self._hinting = defaultdict(list), defaultdict(list)
        synonyms = vocabulary.synonyms
        for word, number in self._numbers.items():
            if len(word) > 1 or word in words:
                for group in (*synonyms.groups.get(word, ()), *synonyms.kinds.get(word, ())):
                    self._members[group].append(number)
                for group in synonyms.hints.get(word, ()):
                    self._hinting[group].append(number)

    def read(self, question: str) -> Passage:
        """A visitor's question, with its homophones put right."""
        return Passage(self._respeller.respell(units(question)[:LONGEST_TEXT]), self._vocabulary)

    def candidates(self, question: Passage, encoded: Floats | None = None) -> Candidates:
        """The nearest rows to a question that is not empty. `encoded` is the sentence encoder's vector of it."""
        characters, topics = question.characters(), question.topics()
        of_wordings = [
            self._characters.cosines(characters),
            self._sounds.cosines(question.sounds()),
            self._topics.cosines(topics),
            self._wording_vectors @ question.vector,
        ]
        of_rows = [self._whole_rows.cosines(characters | topics), self._row_vectors @ question.vector]
        emphasis = [0.5, 0.5, 1.0, 1.0], [1.0, 1.0]
        if self._encoded is not None and encoded is not None:
            cosines = self._encoded @ encoded
            of_wordings.append(cosines[: len(self.wordings)])
            of_rows.append(cosines[len(self.wordings) :])
            emphasis = [*emphasis[0], 2.0], [*emphasis[1], 2.0]
        by_wording, by_row = np.array(of_wordings), np.array(of_rows)
        nearness = np.array(emphasis[0]) @ by_wording
        rough = np.maximum.reduceat(nearness, self._starts[:-1]) + np.array(emphasis[1]) @ by_row
        rows = np.argsort(-rough, kind="stable")[:CANDIDATES]

        likeness = self._likeness(question)
        weights = self._weights(question)
        in_sheet = _by_word(question, likeness.max(axis=2))
        cues = []
        for row in rows:
            first, last = self._starts[row : row + 2]
            wording = self.wordings[first + int(nearness[first:last].argmax())]
            overlaps = self._overlaps(question, weights, likeness, in_sheet, wording, row)
            cues.append([*by_wording[:, first:last].max(axis=1), *by_row[:, row], *overlaps])
        shared = [*in_sheet @ weights / weights.sum(), np.log(len(question.parts)), np.log(weights.sum() + 0.1)]
        return Candidates(rows, _with_margins(np.array(cues, np.float32), shared))

    def _passage(self, text: str) -> Passage:
        return Passage(units(text)[:LONGEST_TEXT], self._vocabulary)

    def _weights(self, passage: Passage) -> Floats:
        """How much each word tells. One that many of the sheet's questions have tells less."""
        count = len(self._row_terms) + 10
        shares = np.array([self._rows_with[term.word] for term in passage.words], np.float32) / count
        return (passage.word_weights() / (1 + 6 * shares)).astype(np.float32)

    def _likeness(self, question: Passage) -> Floats:
        """Shaped (2, question's terms, sheet's terms): likeness by spelling and synonyms, and by vectors."""
        vocabulary, synonyms, meant = self._vocabulary, self._vocabulary.synonyms, set(question.meant)
        likeness = np.zeros((2, len(question.terms), len(self._numbers)), np.float32)
        likeness[1] = vocabulary.vectors[vocabulary.indices(t.word for t in question.terms)] @ self._term_vectors.T
        for listed, by_vector, term in zip(likeness[0], likeness[1], question.terms, strict=True):
            if term in meant:
                groups = (*synonyms.groups.get(term.word, ()), *synonyms.kinds.get(term.word, ()))
                hints = synonyms.hints.get(term.word, ())
                for value, mine, theirs in (
                    (_TWO_HINTS, hints, self._hinting),
                    (HINT, hints, self._members),
                    (HINT, groups, self._hinting),
                    (_SYNONYM, groups, self._members),
                ):
                    for group in mine:
                        listed[theirs.get(group, [])] = value
            if (same := self._numbers.get(term.word)) is not None:
                listed[same] = by_vector[same] = 1
            if term not in meant:
                listed *= _LONE_CHARACTER
                by_vector *= _LONE_CHARACTER
        return likeness

    def _overlaps(
        self, question: Passage, weights: Floats, likeness: Floats, in_sheet: Floats, wording: Passage, row: int
    ) -> list[float]:
        """How much of the question the wording and the whole row account for, and how much of the wording is asked."""
        with_wording = likeness[:, :, [self._numbers[term.word] for term in wording.terms]]
        in_wording = _by_word(question, with_wording.max(axis=2))
        in_row = _by_word(question, likeness[:, :, self._row_terms[row]].max(axis=2))
        asked, their_weights = _by_word(wording, with_wording.max(axis=1)), self._weights(wording)
        overlaps = []
        for found, weight in ((in_wording, weights), (in_row, weights), (asked, their_weights)):
            either = found.max(axis=0)
            overlaps += [
                *found @ weight / (weight.sum() + 1e-6),
                ((1 - either) * weight).max(),
                (either * weight).max(),
            ]
        # One topic in place of another is the mark of a near miss: 护照怎么办 against 身份证怎么办.
        swapped = min(overlaps[6], overlaps[10])
        elsewhere = ((in_sheet[0] - in_row[0]) * weights).max()
        same_kind = bool(question.kinds & wording.kinds)
        other_kind = bool(question.kinds and wording.kinds) and not same_kind
        return [*overlaps, swapped, elsewhere, same_kind, other_kind, question.negated != wording.negated]


def _by_word(passage: Passage, by_term: Floats) -> Floats:
    """From values for a passage's terms to values for its words: each unit takes the best of the terms that hold it."""
    holds, shares = passage.layout
    by_word: Floats = (by_term[:, :, None] * holds).max(axis=1) @ shares
    return by_word


def _with_margins(cues: Floats, shared: Sequence[float]) -> Floats:
    """Adds how far each cue is above the best of the other candidates, and the cues that all share."""
    ordered = np.sort(np.vstack([cues, np.zeros_like(cues[:1])]), axis=0)
    rivals = np.where(cues >= ordered[-1], ordered[-2], ordered[-1])
    return np.hstack([cues, cues - rivals, np.tile(np.array(shared, np.float32), (len(cues), 1))])
