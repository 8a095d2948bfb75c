"""The owner's say: a lexicon file, and pinyin written into the text."""

import re
import unicodedata
from collections import defaultdict
from pathlib import Path

from yinjie.errors import YinjieError
from yinjie.files import read_text
from yinjie.language import pinyin
from yinjie.language.cells import Cell, plain, standing_for
from yinjie.language.characters import fold, is_han
from yinjie.language.segment import tagged

Syllables = list[tuple[str, int]]
LEXICON_VERSION = 1
_LONGEST_ENTRY = 300
_MARKED = "āáǎàēéěèīíǐìōóǒòūúǔùǖǘǚǜ"
_INLINE = re.compile(
    rf"\{{([^{{}}]{{2,80}})\}}|\[=([^\[\]]{{2,80}})\]|[(（]((?=[a-zü ]*[{_MARKED}])[^()（）]{{1,80}})[)）]"
)
_HEADINGS = re.compile(r"(?i)sep=.?|[^=]*[\s,，;]\"?(?:pinyin|readings?|pronunciation|拼音|读音|读法|注音|发音)\"?")
_ENTRY = re.compile(r"(.+?)\s*=\s*(.*)|([^\t,，;]+?)\s*[\t,，;]\s*(.+)|(\S+)\s+(.+)")


def parse_syllables(written: str) -> Syllables:
    """`yin2 hang2`, `yin2hang2` or `yín háng`. A syllable without a tone is neutral, if another has one."""
    parts = re.findall(r"[^\s\d,'-]+(?: ?\d)?|\d", unicodedata.normalize("NFKC", written))
    syllables = [pinyin.parse(part.replace(" ", "")) for part in parts]
    if not any(tone for _, tone in syllables):
        raise YinjieError(f"{written!r} has no tones; write it like yin2 hang2")
    return [(toneless, tone or 5) for toneless, tone in syllables]


def _is_pinyin(written: str) -> bool:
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
        if not _is_pinyin(written := match[1] or match[2] or match[3]):
            continue
        syllables = parse_syllables(written)
        latin = re.search("[A-Za-z]+$", text[position : match.start()])
        start = match.start() - (len(latin[0]) if latin else _characters_for(syllables))
        if start >= position and (latin or all(map(is_han, text[start : match.start()]))):
            result += cells[position:start] + give_reading(cells[start : match.start()], syllables, final=True)
            position = match.end()
    return result + cells[position:]


class Lexicon:
    """Words with the owner's readings or replacements."""

    def __init__(self, path: Path) -> None:
        self._entries: dict[str, Syllables | str] = {}
        for number, line in enumerate(read_text(path).split("\n"), 1):
            try:
                self._add(line.strip())
            except YinjieError as error:
                raise YinjieError(f"{path}, line {number}: {error}") from error
        self._sizes: dict[str, list[int]] = defaultdict(list)
        for first, size in sorted({(word[0], len(word)) for word in self._entries}, reverse=True):
            self._sizes[first].append(size)

    def _add(self, line: str) -> None:
        line = re.sub(r"(?:^|\s)#(?:\s.*|$)|^#.*", "", line).strip("\t,; ")
        line = re.sub(r'^(?:""(?:[\t,;]|$))+|(?:[\t,;]"")+$', "", line)  # a spreadsheet's empty cells
        if not line or (not self._entries and _HEADINGS.fullmatch(line)):
            return
        if len(line) > _LONGEST_ENTRY:
            raise YinjieError(f"an entry may have {_LONGEST_ENTRY} characters, not {len(line)}")
        entry = _ENTRY.fullmatch(line.replace("＝", "="))
        if not entry:
            raise YinjieError(f"{line!r} has no reading; write a line like '朝阳 chao2 yang2' or 'ICBC = 工商银行'")
        word, value = (part.strip().strip('"“”') for part in entry.groups() if part is not None)
        if word.lower() == "version" and value.isdecimal():
            if int(value) > LEXICON_VERSION:
                raise YinjieError(f"the lexicon has version {value}, but this Yinjie reads up to {LEXICON_VERSION}")
        elif not word:
            raise YinjieError(f"{line!r} has no word")
        elif not entry[1] and any(map(is_han, value)) and re.search(r"[a-zü][1-5]\b|[\t;]", value):
            raise YinjieError(f"{line!r} has more than a word and its reading; begin a note with ' # '")
        elif not entry[1] and any(map(is_han, value)) and (_HEADINGS.match(f" {word}") or _is_pinyin(word)):
            raise YinjieError(f"{line!r} has its columns the wrong way round; the word comes first, then its reading")
        elif any(map(is_han, value)) or (entry[1] and not _is_pinyin(value)):
            self._entries[_key(word)] = fold(value)
        else:
            self._entries[_key(word)] = syllables = parse_syllables(value)
            give_reading([Cell(char, 0, 0) for char in word], syllables, final=False)

    def apply(self, cells: list[Cell]) -> list[Cell]:
        """The longest entry wins at each place. A reading written into the text outranks the lexicon."""
        text = _key(plain(cells))
        result: list[Cell] = []
        position = 0
        while position < len(cells):
            sizes = self._sizes.get(text[position], ())
            end = next((position + size for size in sizes if self._fits(text, position, position + size, cells)), 0)
            if not end:
                result.append(cells[position])
                position += 1
                continue
            entry, source = self._entries[text[position:end]], cells[position:end]
            if isinstance(entry, str):
                result += standing_for(entry, source)
            else:
                result += give_reading(source, entry, final=False)
                for edge in (position, end):
                    if edge < len(cells):
                        cells[edge].opens = True
            position = end
        return result

    def _fits(self, text: str, start: int, end: int, cells: list[Cell]) -> bool:
        if end > len(text) or text[start:end] not in self._entries or any(cell.given for cell in cells[start:end]):
            return False
        if end - start == 1 and is_han(text[start]) and not isinstance(self._entries[text[start]], str):
            return _stands_alone(text, start)
        return not any(re.fullmatch("[a-z]{2}|[0-9]{2}", text[max(0, i - 1) : i + 1]) for i in (start, end))


def _key(text: str) -> str:
    return re.sub("[A-Z]+", lambda capitals: capitals[0].lower(), fold(text))


def _stands_alone(text: str, position: int) -> bool:
    """An entry for 行 is not meant for 银行 and 行走 as well."""
    start = 0
    for word, _ in tagged(re.sub("[^\u4e00-\u9fff]", " ", text), guess=False):
        if start + len(word) > position:
            return len(word) == 1 or word.isspace()
        start += len(word)
    return True
