"""Turns digits, signs and layout into words to say, keeping each one's place in the text."""

import re
import unicodedata
from dataclasses import replace

from yinjie.errors import YinjieError
from yinjie.language import pinyin
from yinjie.language.analysis import Pause
from yinjie.language.cells import BREAK, Cell, plain, standing_for
from yinjie.language.characters import usual_reading
from yinjie.language.english import mandarin_syllables
from yinjie.language.normalize import codes, figures, jargon, layout, quantities, signs, times
from yinjie.language.normalize.rule import APART, FIRST, GAP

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


def normalize(cells: list[Cell]) -> tuple[list[Cell], list[Span]]:
    """Cells that are Chinese characters, spelt words or pauses; and the places of what could not be read."""
    cells = layout.decode_entities(cells)
    text = plain(cells)
    result: list[Cell] = []
    unread: list[Span] = []
    position = 0
    while position < len(cells):
        cell = cells[position]
        if cell.spelt or cell.given or usual_reading(cell.char):
            said, end, missed = [cell], position + 1, False
        else:
            said, end, missed = _read_at(text, position, cells)
        if missed:
            start = unread.pop()[0] if unread and unread[-1][1] >= cell.start else cell.start
            unread.append((start, cells[end - 1].end))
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


def _read_at(text: str, position: int, cells: list[Cell]) -> tuple[list[Cell], int, bool]:
    if text[position] not in "，。、；？！":
        for rule in _RULES:
            match = rule.pattern.match(text, position)
            if match and (spoken := rule.read(match)) is not None:
                return _spoken_cells(spoken, cells[position : match.end()]), match.end(), rule.unread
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
    for piece in re.findall("[A-Za-z]+|[^A-Za-z]", spoken):
        if piece.isascii() and piece.isalpha():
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
