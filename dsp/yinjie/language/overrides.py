"""Readings that the owner gives in pinyin, and pinyin written into the text."""

import re

from yinjie.errors import YinjieError
from yinjie.language import pinyin
from yinjie.language.cells import Cell, plain
from yinjie.language.characters import fold, is_han, usual_reading

Syllables = list[tuple[str, int]]
_MARKED = "āáǎàēéěèīíǐìōóǒòūúǔùǖǘǚǜ"
_INLINE = re.compile(
    rf"\{{([^{{}}]{{2,80}})\}}|\[=([^\[\]]{{2,80}})\]|[(（]((?=[A-Za-zü ]*[{_MARKED}])[^()（）]{{1,80}})[)）]"
)


def parse_syllables(written: str, word: str = "") -> Syllables:
    """`yin2 hang2`, `yin2hang2`, `yín háng` or `yínháng`. A syllable without a tone is neutral, if another has one.

    The `word` that is read so tells fāng àn from fān gàn where no apostrophe does.
    """
    if stray := re.search(r"[^\w\s\u0300-\u036f,，、'’·:-]|_|(?<![uUūúǔù]):", written):
        raise YinjieError(f"{written!r} has {stray[0]!r}, which is no part of pinyin; write it like yin2 hang2")
    syllables = pinyin.split(written, [usual_reading(char)[:-1] for char in fold(word)])
    if not any(tone for _, tone in syllables):
        raise YinjieError(f"{written!r} has no tones; write it like yin2 hang2")
    first_run = re.match(r"\W*([^\W\d]*)", written)
    if not syllables[0][1] and first_run and len(pinyin.split(first_run[1])) > 1:
        raise YinjieError(f"{written!r} has no tone on its first syllable; write it like yínháng")
    return [(toneless, tone or 5) for toneless, tone in syllables]


def is_pinyin(written: str) -> bool:
    try:
        parse_syllables(written)
    except YinjieError:
        return False
    return True


def give_reading(cells: list[Cell], syllables: Syllables, *, final: bool) -> list[Cell]:
    """Cells that are read as the owner says: character by character if they are Chinese, else as one spelt word."""
    word = "".join(cell.char for cell in cells)
    if not all(map(is_han, plain(cells))):
        spelt = tuple((pinyin.without_erhua(toneless), tone) for toneless, tone in syllables)
        return [Cell(word, cells[0].start, cells[-1].end, cells[0].prosody, spelt=spelt, given=True, written=False)]
    if len(cells) != _characters_for(syllables):
        raise YinjieError(f"{word} has {len(cells)} characters, but its pinyin is for {_characters_for(syllables)}")
    remaining = iter(cells)
    for toneless, tone in syllables:
        cell = next(remaining)
        cell.reading, cell.given, cell.final = f"{pinyin.without_erhua(toneless)}{tone}", True, final
        if toneless not in pinyin.PARTS:
            suffix = next(remaining)
            suffix.reading, suffix.given, suffix.merged, cell.erhua = "er2", True, True, True
    return cells


def _characters_for(syllables: Syllables) -> int:
    return sum(1 if toneless in pinyin.PARTS else 2 for toneless, _ in syllables)


def apply_inline(cells: list[Cell]) -> list[Cell]:
    """行{hang2}, 行[=hang2] and 行(háng) set the reading of the characters before them. Other brackets are text."""
    text = plain(cells)
    result: list[Cell] = []
    position = 0
    for match in _INLINE.finditer(text):
        if not is_pinyin(written := match[1] or match[2] or match[3]):
            continue
        count = _characters_for(parse_syllables(written))
        syllables = parse_syllables(written, text[: match.start()][-count:])
        latin = re.search("[A-Za-z]+$", text[position : match.start()])
        start = match.start() - (len(latin[0]) if latin else _characters_for(syllables))
        if start >= position and (latin or all(map(is_han, text[start : match.start()]))):
            result += cells[position:start] + give_reading(cells[start : match.start()], syllables, final=True)
            position = match.end()
    return result + cells[position:]
