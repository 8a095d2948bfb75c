"""Guesses which sentences are English, so that their numbers are read in English."""

import re
from collections.abc import Iterable, Iterator

from yinjie.language.analysis import Pause
from yinjie.language.cells import HAN, Cell, plain
from yinjie.language.english.dictionary import look_up
from yinjie.language.english.numerals import MONTHS
from yinjie.language.normalize.measures import UNITS
from yinjie.language.splitting import Piece

_CHINESE = re.compile(f"[{HAN}]")
_WORD = re.compile(r"(?<![\w./@-])[A-Za-z]{2,}(?![\w/@]|\.\w)")
_TELLING_WORDS = (
    "the an is are was were be has have will can of to in on at by for from with until and or not it this that you "
    "your we our please thank welcome next last only now today tomorrow due open closed call dial press "
    "platform gate room floor exit counter window line train bus flight seat terminal track number ticket total price "
    "monday tuesday wednesday thursday friday saturday sunday"
)
_TELLING = frozenset([*_TELLING_WORDS.split(), *map(str.lower, MONTHS)])
_MOST_PIECES = 5  # of a long sentence that are judged together, so that speech need not wait for its end


def is_english(sentence: str) -> bool:
    """Whether it has no Chinese, and more English than the names and units that Chinese messages also have."""
    if _CHINESE.search(sentence):
        return False
    words = _WORD.findall(sentence)
    if any(word.lower() in _TELLING for word in words):
        return True
    known = [word for word in words if word not in UNITS and word[1:].islower() and look_up(word.lower())]
    return len(known) > 1 and any(word.islower() for word in known)


def whole_sentences(pieces: Iterable[Piece]) -> Iterator[list[Piece]]:
    """The pieces, with those together that were cut from one long sentence."""
    sentence = []
    for piece in pieces:
        sentence.append(piece)
        if piece.pause >= Pause.SENTENCE or len(sentence) == _MOST_PIECES:
            yield sentence
            sentence = []
    if sentence:
        yield sentence


def guess_language(sentence: list[Cell]) -> None:
    """Mark the cells of an English sentence, but for those whose language SSML gave."""
    if is_english(plain(cell for cell in sentence if cell.language != "zh")):
        for cell in sentence:
            cell.language = cell.language or "en"
