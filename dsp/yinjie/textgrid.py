"""Praat's TextGrid files, as far as interval tiers go."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from yinjie.errors import YinjieError


class Interval(NamedTuple):
    start: float
    end: float
    text: str


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _gapless(intervals: Sequence[Interval], duration: float) -> Iterator[Interval]:
    """Praat wants a tier to cover the whole time, with no interval empty or overlapping."""
    reached = 0.0
    for start, end, text in intervals:
        start, end = max(round(start, 6), reached), round(end, 6)
        if end > start:
            if start > reached:
                yield Interval(reached, start, "")
            yield Interval(start, end, text)
            reached = end
    if duration > reached or not reached:
        yield Interval(reached, duration, "")


def format_textgrid(tiers: Mapping[str, Sequence[Interval]], duration: float) -> str:
    """The long text form. Gaps between intervals are filled with unlabelled ones."""
    duration = round(max([duration, *(interval.end for tier in tiers.values() for interval in tier)]), 6)
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", "xmin = 0", f"xmax = {duration}"]
    lines += ["tiers? <exists>", f"size = {len(tiers)}", "item []:"]
    for number, (name, tier) in enumerate(tiers.items(), 1):
        intervals = list(_gapless(tier, duration))
        head = ['class = "IntervalTier"', f"name = {_quoted(name)}", "xmin = 0", f"xmax = {duration}"]
        lines += [f"    item [{number}]:", *(" " * 8 + line for line in [*head, f"intervals: size = {len(intervals)}"])]
        for place, (start, end, text) in enumerate(intervals, 1):
            lines.append(f"        intervals [{place}]:")
            lines += [" " * 12 + line for line in (f"xmin = {start}", f"xmax = {end}", f"text = {_quoted(text)}")]
    return "\n".join(lines) + "\n"


# The long and the short form differ only in what stands between their strings and numbers.
_VALUE = re.compile(r'"(?:[^"]|"")*"|![^\n]*|(?<![^\s=])-?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?(?!\S)')


def parse_textgrid(text: str, name: str) -> dict[str, list[Interval]]:
    """The labelled intervals of each interval tier, from the long or the short text form."""
    values = (match for match in _VALUE.finditer(text) if not match[0].startswith("!"))

    def take(quoted: bool) -> str:
        match = next(values, None)
        if not match:
            raise YinjieError(f"{name} ends early: it is not a whole TextGrid")
        if match[0].startswith('"') != quoted or not (quoted or math.isfinite(float(match[0]))):
            line = text.count("\n", 0, match.start()) + 1
            raise YinjieError(f"{name}, line {line}: expected {'text' if quoted else 'a number'}, not {match[0]}")
        return match[0][1:-1].replace('""', '"') if quoted else match[0]

    def numbers(count: int) -> list[float]:
        return [float(take(False)) for _ in range(count)]

    if not re.match(r'\s*File type = "ooTextFile[^"]*"\s+(Object class = )?"TextGrid"', text):
        raise YinjieError(f"{name} is not a TextGrid saved as text")
    take(True), take(True)
    tiers = {}
    for _ in range(int(min(numbers(3)[2], len(text)))):
        kind, title, count = take(True), take(True), int(min(numbers(3)[2], len(text)))
        rows = [(numbers(2 if kind == "IntervalTier" else 1), take(True).strip()) for _ in range(count)]
        if kind == "IntervalTier":
            tiers[title] = [Interval(times[0], times[1], label) for times, label in rows if label]
    return tiers
