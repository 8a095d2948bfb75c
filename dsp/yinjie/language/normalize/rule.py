"""What a normalising rule is, and what rules share."""

import re
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from yinjie.language.numerals import digits

Match = re.Match[str]
Reader = Callable[[Match], str | None]

GAP = "^"
"""In a rule's result, a short pause that is not written."""
APART = "|"
"""In a rule's result, parts two Latin letters so that each is said by name."""
FIRST = "1"
"""In a rule's result, 一 that names and so keeps its first tone: 一楼, 一点一点一."""

NUMBER = r"(?:(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?)"
DASH = "[-‐‑‒–—−]"
RANGE = "(?:--|——|[-‐‑‒–—−~〜])"
_CONTEXT = 32


class Rule(NamedTuple):
    pattern: re.Pattern[str]
    read: Reader
    """The words to say for a match, or None to leave it to later rules."""
    unread: bool
    """The matched text is reported as not read."""


class Rules(list[Rule]):
    """Rules in the order in which they are tried."""

    def on(self, pattern: str, *, unread: bool = False) -> Callable[[Reader], Reader]:
        def add(read: Reader) -> Reader:
            self.append(Rule(re.compile(pattern, re.ASCII), read, unread))
            return read

        return add

    def say(self, pattern: str, spoken: str, *, unread: bool = False) -> None:
        self.on(pattern, unread=unread)(lambda _: spoken)


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.ASCII)


def preceded(match: Match, pattern: str) -> bool:
    """Whether the text before the match, spaces apart, ends with `pattern`."""
    start = match.start()
    return bool(_compiled(f"(?:{pattern}) *$").search(match.string, max(0, start - _CONTEXT), start))


def followed(match: Match, pattern: str) -> bool:
    """Whether the text after the match, spaces apart, begins with `pattern`."""
    return bool(_compiled(f" *(?:{pattern})").match(match.string, match.end()))


def _groups(run: str) -> list[str]:
    """A run of letters and digits, in the groups in which people dictate it."""
    if re.fullmatch(r"1\d{10}", run):
        return [run[:3], run[3:7], run[7:]]
    if run.isdigit() and len(run) in (6, 7, 9):
        return [run[:3], run[3:6], run[6:]] if len(run) == 9 else [run[:3], run[3:]]
    return [run] if len(run) <= 6 else re.findall(r".{1,5}$|.{4}", run)


def code_groups(written: str) -> list[str]:
    """A code, parted at each separator and within long runs."""
    runs = re.findall(r"\*+|[A-Za-z\d]+", written, re.ASCII)
    return [group for run in runs for group in ([run] if run[0] == "*" else _groups(run))]


def code(written: str, *, yao: bool = True) -> str:
    """A code character by character, with a pause between its groups."""
    return digits(GAP.join(APART.join(group) for group in code_groups(written)), yao=yao).replace("*", "星")
