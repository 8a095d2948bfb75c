"""A phrases file that is a plain list, as people type it and as spreadsheets save it."""

import re
from collections.abc import Iterator

from yinjie.errors import YinjieError
from yinjie.understand.phrases.patterns import READING_HINT, Alternatives, Pattern

ONE_A_LINE = "a list has one plain phrase a line; intents and slots need TOML"
_LONGEST_LINE = 800
_TITLE_ROWS = 2
_HEADING = re.compile(r"(?i)sep=.?|phrases?|commands?|text|短语|词语|命令词?|指令")
_COMMENT = re.compile(r"(?:^|\s)(?:[#＃]|//).*|^```.*|^[-=*_]{3,}$")
_BULLET = re.compile(r"(?:[-*+]\s+(?:\[[ xX]\]\s*)?|[-–—](?!\d)|[•·●○■□◆▪※]|[①-⒛])\s*")
_NUMBERING = re.compile(
    r"[(（](\d+|[一二三四五六七八九十]+)[)）]\s*|(\d+)[.．、)）:：]\s*|([一二三四五六七八九十]+)、\s*"
)
_CHOICE = re.compile(r"[(（]([^()（）\d]*[/／|｜][^()（）\d]*)[)）]")


def lines_of(text: str) -> Iterator[tuple[int, str]]:
    """Each phrase with its line's number, and without its bullet, its own number or its comment."""
    count, numbered = 0, 0
    for number, line in enumerate(text.split("\n"), 1):
        # A spreadsheet leaves separators and quotes around its one column, and a heading above it.
        phrase = _trimmed(_COMMENT.sub("", _trimmed(line[:_LONGEST_LINE])))
        if _HEADING.fullmatch(phrase) and count <= _TITLE_ROWS:
            if count:
                raise YinjieError(f"line {number}: {phrase!r} looks like a heading; remove the title rows above it")
            continue
        if mark := _BULLET.match(phrase) or _NUMBERING.match(phrase):
            own = int(digits[0]) if mark.re is _NUMBERING and (digits := re.search(r"\d+", mark[0])) else 0
            # 1.5倍速 and 8:30叫我 begin with a number of their own, unless the lines above lead up to it.
            runs_on = re.fullmatch(r"\d+[.．、:：]\d", phrase[: mark.end() + 1])
            if not runs_on or (numbered and own == numbered + 1):
                phrase, numbered = _trimmed(phrase[mark.end() :]), own
        if phrase:
            count += 1
            yield number, phrase


def _trimmed(line: str) -> str:
    return re.sub(r'^[\s,;"]+|[\s,;"]+$', "", line)


def pattern_of(phrase: str) -> Pattern:
    """The one notation in a list is a choice: `(设定/调到)` or `(设定|调到)`."""
    pieces = _CHOICE.split(phrase)
    if any(re.search(r"[\t{|]", READING_HINT.sub("", words)) for words in pieces[::2]):
        raise YinjieError(ONE_A_LINE)
    return tuple(
        Alternatives(tuple((option,) for option in re.split("[/／|｜]", words))) if n % 2 else words
        for n, words in enumerate(pieces)
        if words
    )
