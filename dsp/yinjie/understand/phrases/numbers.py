"""The ways that people say numbers and times, each with its value."""

import re
from collections import defaultdict
from functools import lru_cache
from itertools import product

from yinjie.language.numerals import cardinal, digits
from yinjie.understand.phrases.sounds import spelt

DIGIT_VALUES = {char: str(n) for n, char in enumerate("零一二三四五六七八九")} | {"幺": "1"}

# After each spelling, every tone that it takes in running speech.
_READINGS = (
    "零ling2 一yi124 幺yao1 二er4 两liang23 三san1 四si4 五wu235 六liu4 七qi1 八ba1 九jiu23 "
    "十shi25 百bai23 千qian1 万wan4 亿yi4 负fu4 点dian23 分fen1 之zhi15 半ban4 刻ke4 钟zhong1 整zheng3 "
    "凌ling2 晨chen25 早zao3 上shang45 中zhong1 下xia4 午wu235 傍bang4 晚wan3"
)
SOUNDS = {reading[0]: spelt(reading)[0] for reading in _READINGS.split()}

# The hours of the day that each word may stand before; 24 and 25 are those after the next midnight.
_PARTS_OF_DAY = {
    "凌晨": range(7),
    "早上": range(4, 12),
    "上午": range(6, 13),
    "中午": range(11, 15),
    "下午": range(12, 20),
    "傍晚": range(17, 20),
    "晚上": range(18, 26),
}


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
    minutes = {"": 0, "钟": 0, "整": 0, "半": 30, "一刻": 15, "三刻": 45}
    for name, minute in spoken_forms(1, 59).items():
        minutes |= dict.fromkeys([f"{name}分", *([name] if minute > 9 else [f"零{name}", f"零{name}分"])], minute)
    hours = spoken_forms(0, 24)
    for part, within in _PARTS_OF_DAY.items():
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
