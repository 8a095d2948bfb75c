"""Reads the owner's lexicon file, as people type it or save it from a spreadsheet."""

import logging
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from yinjie.errors import YinjieError
from yinjie.files import read_text
from yinjie.language import pinyin
from yinjie.language.cells import HAN, Cell
from yinjie.language.characters import fold, is_han
from yinjie.language.overrides import Syllables, give_reading, is_pinyin, parse_syllables
from yinjie.language.splitting import split

log = logging.getLogger(__name__)

Entries = dict[str, Syllables | str]
"""For each word's `key`, its reading or the text to read in its place."""
LEXICON_VERSION = 1
_LONGEST_ENTRY = 300
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_COMMENT = re.compile(r"^(?:[#＃]|//\s*[^\s=]{2}[^=]*$).*|\s[#＃](?:\s.*|$)")
_NOTE_AFTER_VALUE = re.compile(r"(?<=\S)(?:\s+(?:[#＃](?!\d)|//).*|(?<=[a-zü][1-5])\s*[#＃].*)")
_LIST_MARK = re.compile(rf"(?:\d{{1,4}}[.、．)）]|[(（]\d{{1,4}}[)）]|[-*•·])\s+|\d{{1,4}}[.、．)）](?=[{HAN}])")
_QUOTED = re.compile(r'["“”]((?:[^"“”]|"")*)["“”]|[\'‘]([^\'‘’]+)[\'’]|「([^「」]+)」|【([^【】]+)】')
_WORD_HEADING = "(?:words?|terms?|text|[单字生]?词[语条汇组]?|[汉文多音]*字|原[文词]|文本|名称)"
_READING_HEADING = "(?:pinyin|readings?|pronunciation|拼音|读音|读法|注音|发音)"
_HEADINGS = re.compile(
    rf'(?i)sep=.?|"?{_WORD_HEADING}"?[\s,，;；:：]+"?(?:{_READING_HEADING}|replacement|替换[为词]?|读作)"?'
)
_OTHER_HEADINGS = re.compile(rf'(?i)[^=]*[\s,，;]"?{_READING_HEADING}"?')
_LATIN = "A-Za-zÀ-ǜ"
# Each way to part a word from its value, in the order of trial, and whether the value must be pinyin.
_SEPARATORS = [
    (re.compile(pattern), pinyin_only)
    for pattern, pinyin_only in [
        (r'("(?:[^"]|"")+")\s*[\t,，;]\s*(.+)', False),
        (r"(.+?)\s+(?P<equals>=[=>]?)(?:\s+|$)(.*)", False),
        (r"(.+?)\s*(?P<equals>=[=>]?)\s*(.*)", False),
        (r"([^\t,，;]+?)\s*(?P<equals>-+>|→)\s*(.+)", False),
        (r"([^\t,，;]+?) *[:：；、|] *([^\t,，;].*)", True),
        (r"([^\t,，;]+?)\s*[(（{\[](.+)[)）}\]]", True),
        (r"([^\s,，;]+?)(?: +[:：|] *|[:：] +)([^\t,，;].*)", False),
        (rf"([^\s,，;]*[{HAN}])([{_LATIN}].*)", True),
        (r"([^\t,，;]+?)\s*[\t,，;]\s*(.+)", False),
        (r"(\S+)\s+(.+)", False),
        (r"(.+?)[:：；|](.+)", False),
    ]
]


def key(text: str) -> str:
    """The form in which words and text are compared."""
    return re.sub("[A-Z]+", lambda capitals: capitals[0].lower(), fold(text))


def read_lexicon(path: Path) -> Entries:
    """A line that cannot be read raises YinjieError. One that may not do what its writer meant is logged."""
    entries: Entries = {}
    for number, line in enumerate(read_text(path).split("\n"), 1):
        try:
            for warning in _add(entries, _content(line)):
                log.warning("%s, line %d: %s", path, number, warning)
        except YinjieError as error:
            raise YinjieError(f"{path}, line {number}: {error}") from error
    return entries


def _content(line: str) -> str:
    """The line without its comment, a spreadsheet's empty cells and the quotes around a single cell."""
    line = unicodedata.normalize("NFC", line.translate(_INVISIBLE)).replace("＝", "=").strip()
    line = _COMMENT.sub("", line).strip("\t,; \u3000\xa0")
    return _unquoted(re.sub(r'^(?:""(?:[\t,;]|$))+|(?:[\t,;]"")+$', "", line))


def _unquoted(cell: str) -> str:
    quoted = _QUOTED.fullmatch(cell.strip())
    return "".join(quoted.groups("")).replace('""', '"').strip() if quoted else cell.strip()


def _add(entries: Entries, line: str) -> Iterator[str]:
    """Enter one line, and give the warnings about it."""
    if not line or (not entries and _HEADINGS.fullmatch(line)):
        return
    if not entries and _OTHER_HEADINGS.fullmatch(line):
        yield f"{line!r} is skipped as a heading; if it is an entry, put = between its two parts"
        return
    if len(line) > _LONGEST_ENTRY:
        raise YinjieError(f"an entry may have {_LONGEST_ENTRY} characters, not {len(line)}")
    mark = _LIST_MARK.match(line)
    parts = (mark and _parts(line[mark.end() :])) or _parts(line)
    if not parts:
        raise YinjieError(f"{line!r} has no reading; write a line like '朝阳 chao2 yang2' or 'ICBC = 工商银行'")
    word, value, equals = parts
    if word.lower() == "version" and value.isdecimal():
        if int(value) > LEXICON_VERSION:
            raise YinjieError(f"the lexicon has version {value}, but this Yinjie reads up to {LEXICON_VERSION}")
        return
    entry = _entry(line, word, value, equals)
    if entries.get(key(word), entry) != entry:
        yield f"{word!r} has another entry above, which this one replaces"
    entries[key(word)] = entry
    if len(list(split(word))) > 1:
        yield f"{word!r} never matches, because a sentence ends inside it; give each part its own line"
    yield from _doubts_of_text(word, value, equals) if isinstance(entry, str) else _doubts_of_reading(word, entry)


def _parts(line: str) -> tuple[str, str, bool] | None:
    """The word, its value, and whether = or an arrow stands between them."""
    for pattern, pinyin_only in _SEPARATORS:
        if not line.startswith("= ") and (match := pattern.fullmatch(line)):
            word, *_, value = match.groups()
            word, value = _unquoted(word), _unquoted(_NOTE_AFTER_VALUE.sub("", value))
            if not pinyin_only or (is_pinyin(value) and _is_reading_of(word, value)):
                return word, value, "equals" in pattern.groupindex
    return None


def _is_reading_of(word: str, value: str) -> bool:
    """`维A1 wei2 ei1 yi1` is not 维 with four syllables, and `Q:A kou4 ei1` does not begin with a."""
    syllables = parse_syllables(value)
    return syllables[0][1] != 5 and (not all(map(is_han, word)) or len(syllables) <= len(word))


def _entry(line: str, word: str, value: str, equals: bool) -> Syllables | str:
    if not word:
        raise YinjieError(f"{line!r} has no word")
    chinese = any(map(is_han, value))
    if chinese and not equals and re.search(r"[a-zü][1-5]\b|[\t;]", value):
        raise YinjieError(f"{line!r} has more than a word and its reading; begin a note with ' # '")
    if chinese and not equals and (re.match(f"(?i){_READING_HEADING}", word) or is_pinyin(word)):
        raise YinjieError(f"{line!r} has its columns the wrong way round; the word comes first, then its reading")
    if chinese or (equals and not is_pinyin(value)):
        return fold(value)
    syllables = parse_syllables(value, word)
    give_reading([Cell(char, 0, 0) for char in word], syllables, final=False)
    return syllables


def _doubts_of_text(word: str, value: str, equals: bool) -> Iterator[str]:
    said = f"{word!r} is read as the text {value!r}"
    if re.search(r"(?<!\[)=", value):
        yield f"{said}; write one entry on each line"
    elif not equals and re.match(rf"[!-~]+\s+[{HAN}]", value):
        yield f"{said}; if the word has a space in it, put = after the word"
    elif not equals and re.search("[,，]", value):
        yield f"{said}; if the last part is a note, begin it with ' # '"
    elif _resembles_pinyin(word, re.sub(r"\{.*?\}|\[=.*?\]|(?<=\S)[(（][^()（）]*[)）]", "", value)):
        yield f"{said}, not as pinyin; write pinyin alone and with its tones, like chao2 yang2"


def _resembles_pinyin(word: str, value: str) -> bool:
    if any(is_pinyin(part) for part in re.findall(rf"[{_LATIN}]{{2,}}[1-5]?(?!\d)", value)):
        return True
    try:
        return all(map(is_han, word)) and len(pinyin.split(value)) == len(word)
    except YinjieError:
        return all(map(is_han, word)) and bool(re.search("[a-z]{2}[0-9]|[āēīōūǎěǐǒǔǖǘǚǜ]", value))


def _doubts_of_reading(word: str, syllables: Syllables) -> Iterator[str]:
    characters = [char for char in fold(word) if is_han(char)]
    if len(characters) == len(word):
        remaining = iter(characters)
        for toneless, _ in syllables:
            next(remaining)
            if toneless not in pinyin.PARTS and (suffix := next(remaining)) != "儿":
                yield f"{suffix} is not spoken in {word!r}, because the r of {toneless!r} stands for it"
    elif any(toneless not in pinyin.PARTS for toneless, _ in syllables):
        yield f"a final r is not spoken in {word!r}, which is not all Chinese characters; write er5 for it"
    elif len(syllables) <= len(characters):
        others = "".join(char for char in word if not is_han(char))
        yield f"{word!r} matches only text that has {others!r} too, and its pinyin has no syllable for that"
