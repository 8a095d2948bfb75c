"""The ways that people say numbers and times, and the value of each."""

import re
from collections import defaultdict
from functools import lru_cache
from itertools import product

from yinjie.language.numerals import cardinal, digits

DIGIT_VALUES = {char: str(n) for n, char in enumerate("零一二三四五六七八九")} | {"幺": "1"}

# The hours of the day that each word may stand before; 24 and 25 are those after the next midnight.
PARTS_OF_DAY = {
    "凌晨": range(7),
    "早上": range(4, 12),
    "上午": range(6, 13),
    "中午": range(11, 15),
    "下午": range(12, 20),
    "傍晚": range(17, 20),
    "晚上": range(18, 26),
}


_MINUTES = {"": 0, "钟": 0, "整": 0, "半": 30, "一刻": 15, "三刻": 45}
_UNIT_VALUES = {"十": 10, "百": 100, "千": 1000}
_LONGEST_COUNT = 16  # characters


def digits_of(said: str) -> str | None:
    """A string of digits as it is read out: 幺零五 is `105`, and 三个零五 is `0005`."""
    spelt = re.sub("([两二三四五六七八九])个(.)", lambda run: run[2] * int(DIGIT_VALUES.get(run[1], 2)), said)
    return "".join(DIGIT_VALUES[char] for char in spelt) if spelt and set(spelt) <= DIGIT_VALUES.keys() else None


def count_of(said: str) -> int | None:
    """A number as it is counted, under a hundred million: 一百五 is 150. Syllables that make none give None."""
    if not 0 < len(said) <= _LONGEST_COUNT:
        return None
    total = section = factor = 0
    unit = 10
    for char in said:
        if char == "万":
            total, section, factor, unit = (total + section + factor) * 10_000, 0, 0, 10_000
        elif char in _UNIT_VALUES:
            section, factor, unit = section + (factor or 1) * _UNIT_VALUES[char], 0, _UNIT_VALUES[char]
        else:
            factor, unit = int(DIGIT_VALUES.get(char, 2)), 10 if char == "零" else unit
    count = total + section + factor * unit // 10
    return count if re.sub("^一十", "十", said) in spoken_forms(count, count) else None


def number_of(said: str) -> int | float | None:
    """Any number: 负三, 二十六点五, 半, or digits in a row. 二三 is none, since it may mean two or three."""
    if said == "半":
        return 0.5
    sign = re.match("负|零下|地下|", said)
    assert sign
    whole, point, fraction = said[sign.end() :].partition("点")
    size: int | float | None = count_of(whole)
    if size is None and (spelt := digits_of(whole)) and (len(spelt) > 2 or re.search("[零幺]", whole)):
        size = int(spelt)
    if size is not None and point:
        size = float(f"{size}.{decimals}") if (decimals := digits_of(fraction)) else None
    return -size if size and sign[0] else size


def time_of(said: str) -> str | None:
    """`HH:MM` as it is said, even if no clock shows it. Its part of the day is left out."""
    found = re.fullmatch(f"(?:{'|'.join(PARTS_OF_DAY)})?(.+)点零?(.*?)分?", said)
    if not found:
        return None
    hour, minute = count_of(found[1]), _MINUTES[found[2]] if found[2] in _MINUTES else count_of(found[2])
    return None if hour is None or minute is None else f"{hour:02}:{minute:02}"


def spoken_forms(lowest: int, highest: int) -> dict[str, int]:
    """Each number of the range under all its names: 200 is 二百 and 两百, 2 is 二 and 两, and 150 is also 一百五."""
    forms = {}
    for number in range(lowest, highest + 1):
        pieces = re.split("[二两](?=[百千])|^[二两](?=[万亿]|$)", cardinal(number))
        for twos in product("二两", repeat=len(pieces) - 1):
            form = "".join(piece + two for piece, two in zip(pieces, [*twos, ""], strict=True))
            forms[form] = number
            if re.fullmatch(".百.十|.千.百|.万.千", form):
                forms[form[:-1]] = number
    return forms


def decimal_forms(lowest: float, highest: float, places: int) -> dict[str, float]:
    """Whole numbers, and those with up to `places` digits after the point: 三十七 and 三十七点五."""
    forms: dict[str, float] = {}
    for name, whole in spoken_forms(0, int(max(-lowest, highest))).items():
        for fraction in ["", *(f"{n:0{count}}" for count in range(1, places + 1) for n in range(10**count))]:
            size, said = float(f"{whole}.{fraction}"), f"{name}点{digits(fraction)}" if fraction else name
            signed = {said: size, "负" + said: -size, "零下" + said: -size} if size else {said: size}
            forms |= {form: value for form, value in signed.items() if lowest <= value <= highest}
    return forms


def percent_forms(lowest: int, highest: int) -> dict[str, int]:
    forms = spoken_forms(lowest, highest) | ({"百": 100} if lowest <= 100 <= highest else {})
    return {"百分之" + form: number for form, number in forms.items()}


def time_forms() -> dict[str, str]:
    """`HH:MM` for each way to say a time. An hour with no part of the day is taken as it is said."""
    minutes = dict(_MINUTES)
    for name, minute in spoken_forms(1, 59).items():
        minutes |= dict.fromkeys([f"{name}分", *([name] if minute > 9 else [f"零{name}", f"零{name}分"])], minute)
    hours = spoken_forms(0, 24)
    for part, within in PARTS_OF_DAY.items():
        pairs = product(spoken_forms(0, 24).items(), within)
        hours |= {part + name: hour for (name, said), hour in pairs if said in (hour, hour % 12 or 12)}
    return {f"{h}点{m}": f"{hour % 24:02}:{minute:02}" for h, hour in hours.items() for m, minute in minutes.items()}


@lru_cache(maxsize=16)
def shared_edges(forms: frozenset[str]) -> list[tuple[int, int, str]]:
    """The smallest graph from node 0 to node 1 that spells `forms`, a character or none to an edge.

    Forms that may go on in the same ways share a node, so ten thousand numbers need a few hundred edges.
    """
    nodes = {forms: 0, frozenset([""]): 1}
    edges, waiting = [], [forms]
    while waiting:
        source = waiting.pop()
        endings: dict[str, set[str]] = defaultdict(set)
        for form in sorted(source):
            endings[form[:1]].add(form[1:])
        for char, rests in endings.items():
            if (rest := frozenset(rests)) not in nodes:
                nodes[rest] = len(nodes)
                waiting.append(rest)
            edges.append((nodes[source], nodes[rest], char))
    return edges
