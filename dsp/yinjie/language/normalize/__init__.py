"""Turns digits, signs and layout into words to say, keeping each one's place in the text."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from yinjie.errors import YinjieError
from yinjie.language import pinyin
from yinjie.language.analysis import Pause
from yinjie.language.cells import BREAK, Cell, plain, standing_for
from yinjie.language.characters import is_han, usual_reading
from yinjie.language.english import mandarin_syllables
from yinjie.language.normalize import codes, figures, jargon, layout, quantities, signs, times
from yinjie.language.normalize.rule import APART, FIRST, GAP, Rule

# From the most particular forms to the most general. A figure that none of the others knows is left to its context.
_RULES = [rule for part in (layout, jargon, times, codes, quantities, figures, signs) for rule in part.RULES]
_LETTER = "A-Za-zÀ-ÖØ-öø-ɏ"
_LATIN = re.compile(f"[{_LETTER}](?:['’]?[{_LETTER}]|[\u0300-\u036f])*")
_PAUSES = {
    **dict.fromkeys("。！？!?", Pause.SENTENCE),
    **dict.fromkeys("，,；;：:….—―~〜", Pause.CLAUSE),
    **dict.fromkeys("、（）()【】[]{}〔〕/\\–", Pause.PHRASE),
    "\n": Pause.PARAGRAPH,
}
Span = tuple[int, int]


class _Reading(NamedTuple):
    spoken: str
    end: int
    unread: bool


def normalize(cells: list[Cell]) -> tuple[list[Cell], list[Span]]:
    """Cells that are Chinese characters, spelt words or pauses; and the places of what could not be read."""
    cells = layout.decode_entities(cells)
    text = plain(cells)
    result: list[Cell] = []
    unread: list[Span] = []
    position, limits = 0, _language_ends(cells)
    while position < len(cells):
        cell = cells[position]
        if cell.spelt or cell.given or usual_reading(cell.char):
            said, end, missed = [cell], position + 1, False
        else:
            said, end, missed = _read_at(text, position, limits[position], cells)
        if missed:
            start = unread.pop()[0] if unread and unread[-1][1] >= cell.start else cell.start
            unread.append((start, cells[end - 1].end))
        if said and said[0].spelt and cell.language == "en" and result and result[-1].spelt:
            said = [*standing_for(" ", [cell]), *said]  # words need the spaces that B12 and 5-7 do without
        for new in said:
            # A comma that stands for layout is idle at the start and beside other punctuation.
            if result and _is_added_comma(result[-1]) and new.pause >= Pause.CLAUSE:
                result.pop()
            if not (_is_added_comma(new) and (not result or result[-1].pause >= Pause.CLAUSE)):
                result.append(new)
        position = end
    if result and _is_added_comma(result[-1]):
        result.pop()
    return result, unread


def _is_added_comma(cell: Cell) -> bool:
    return cell.char == "，" and not cell.written


def _language_ends(cells: list[Cell]) -> list[int]:
    """For each cell, the index at which its language ends."""
    ends: list[int] = []
    for _, run in groupby(cell.language == "en" for cell in cells):
        size = len(list(run))
        ends += [len(ends) + size] * size
    return ends


def _in_chinese(text: str, position: int, limit: int) -> Iterator[_Reading]:
    return _readings(_RULES, text, position, limit)


def _in_english(text: str, position: int, limit: int) -> Iterator[_Reading]:
    from yinjie.language.normalize import english  # its patterns are compiled only for those who need them

    yield from _readings(english.RULES, text, position, limit)
    # Layout is the same in both languages.
    yield from (it for it in _in_chinese(text, position, limit) if not any(map(is_han, it.spoken)))


def _readings(rules: list[Rule], text: str, position: int, limit: int) -> Iterator[_Reading]:
    for rule in rules:
        match = rule.pattern.match(text, position, limit)
        if match and (spoken := rule.read(match)) is not None:
            yield _Reading(spoken, match.end(), rule.unread)


def _read_at(text: str, position: int, limit: int, cells: list[Cell]) -> tuple[list[Cell], int, bool]:
    if text[position] not in "，。、；？！":
        read = _in_english if cells[position].language == "en" else _in_chinese
        if reading := next(read(text, position, limit), None):
            return _spoken_cells(reading.spoken, cells[position : reading.end]), reading.end, reading.unread
    if word := _LATIN.match(text, position):
        said = _latin(word[0], cells[position : word.end()])
        return [said] if said.spelt else [], word.end(), not said.spelt
    cell = cells[position]
    if cell.char == BREAK:
        return [replace(cell, char="")], position + 1, False
    category = unicodedata.category(cell.char)
    if category == "Cf" or "\ufe00" <= cell.char <= "\ufe0f":
        return [], position + 1, False
    if category == "Cc" and not cell.char.isspace():
        return [], position + 1, False
    if cell.char in "\n\r":
        return [replace(cell, pause=Pause.SENTENCE)], position + 1, False
    if cell.char.isspace():
        between_characters = usual_reading(text[position - 1 : position]) and usual_reading(text[position + 1 :][:1])
        return [replace(cell, pause=Pause.PHRASE if between_characters else Pause.NONE)], position + 1, False
    if category[0] == "P" or cell.char in "~<>^":
        return [replace(cell, pause=_PAUSES.get(cell.char, Pause.WORD))], position + 1, False
    return [replace(cell, char="", pause=Pause.PHRASE)], position + 1, True


def _spoken_cells(spoken: str, source: list[Cell]) -> list[Cell]:
    cells = []
    for piece in re.findall("[A-Za-z]+(?:'[a-z]+)?|[^A-Za-z]", spoken):
        if piece.isascii() and piece[0].isalpha():
            cells.append(_latin(piece, source))
        elif piece == FIRST:
            cells.append(replace(standing_for("一", source)[0], reading="yi1", given=True))
        elif piece != APART:
            (cell,) = standing_for(piece, source)
            cell.char, cell.pause = ("", Pause.PHRASE) if piece == GAP else (piece, _PAUSES.get(piece, Pause.NONE))
            cells.append(cell)
    return cells


def _latin(word: str, source: list[Cell]) -> Cell:
    cell = Cell(word, source[0].start, source[-1].end, source[0].prosody, written=False)
    if not word.isascii():
        try:
            toneless, tone = pinyin.parse(word)
            return replace(cell, spelt=((toneless, tone or 1),), given=True)
        except YinjieError:
            word = unicodedata.normalize("NFKD", word.replace("’", "'")).encode("ascii", "ignore").decode()
    return replace(cell, spelt=tuple(mandarin_syllables(word)) if word.strip("'") else ())
