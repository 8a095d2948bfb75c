"""Readings that grammar or a name settles, where a model trained on encyclopaedia text goes wrong."""

import re
from collections import defaultdict
from functools import cache
from typing import NamedTuple

from yinjie.language.dictionary import words_at
from yinjie.language.segment import NUMERALS, Token
from yinjie.language.tables import table_lines

_SURNAME_TABLE = """
    单:shan4 曾:zeng1 仇:qiu2 解:xie4 区:ou1 查:zha1 朴:piao2
    盖:ge3 缪:miao4 翟:zhai2 覃:qin2 乐:yue4 任:ren2
    华:hua4 纪:ji3 燕:yan1 种:chong2 折:she2 召:shao4 繁:po2 宁:ning4 员:yun4 秘:bi4 过:guo1 应:ying1 相:xiang4 阚:kan4
    卜:bu3 柏:bai3 薄:bo2 肖:xiao1 沈:shen3 贾:jia3 葛:ge3 都:du1 隗:wei3 郇:huan2 句:gou1 哈:ha3 蔚:yu4 尉:wei4
    那:na1 藏:zang1 曲:qu1 冼:xian3 占:zhan1 莘:shen1 谌:chen2 褚:chu3 殷:yin1 牟:mou2 长孙:zhang3,sun1 尉迟:yu4,chi2
    万俟:mo4,qi2 澹台:tan2,tai2 令狐:ling2,hu2 单于:chan2,yu2 皇甫:huang2,fu3"""
_SURNAMES = dict(entry.split(":") for entry in _SURNAME_TABLE.split())
# These are commoner as plain words before a title (那先生, 种师傅), so only 姓 makes them names.
_ONLY_AFTER_XING = "那都过种员折相藏占句"
_MOSTLY_SURNAMES = tuple("曾单任翟覃仇朴肖缪沈贾葛解")
_TITLE = (
    "先生|女士|小姐|太太|夫人|老师|教授|医生|医师|大夫|护士|主任|经理|老板|师傅|阿姨|叔叔|伯伯|爷爷|奶奶|大[爷妈叔哥姐婶]|同学|同志"
    "|律师|警官|法官|博士|会计|教练|秘书|书记|[局科处院校厂部市县村队组所行店站]长|董事长|工程师|某"
)
_TITLED = re.compile(f"(?:{_TITLE}|[总工姐哥叔氏](?![\u4e00-\u9fff])|[总工姐哥](?=[的在说请您，已来到好]))(?!成)")
_NAMED_AND_TITLED = re.compile(f"[^的了着过是在和与给个位]{{1,2}}(?:{_TITLE})")
_CALLED = re.compile(r"(?:请|患者|旅客|顾客|乘客|病人|叫|我是|收件人|联系人|号|姓名)[：: ，]?$")


class _Rule(NamedTuple):
    reading: str
    inside: bool
    conditions: dict[str, re.Pattern[str]]


@cache
def _rules() -> dict[str, list[str]]:
    lines = defaultdict(list)
    for line in table_lines("reading-rules.txt"):
        lines[line[0]].append(line)
    return dict(lines)


@cache
def _parse(line: str) -> _Rule:
    _, reading, *terms = line.replace("N", f"[{NUMERALS}几半]").replace("E", "(?![\u4e00-\u9fff])").split()
    conditions = dict(term.split("=", 1) for term in terms if term != "any")
    patterns = {name: re.compile(f"(?:{it})$" if name == "after" else it) for name, it in conditions.items()}
    return _Rule(reading, "any" in terms, patterns)


@cache
def _words() -> dict[str, list[str]]:
    entries = (entry.split() for line in table_lines("word-readings.txt") for entry in line.split(", "))
    return {word: readings for word, *readings in entries}


def ruled_readings(tokens: list[Token]) -> dict[int, str]:
    """Readings by index. A surname outranks a listed word, and that a rule."""
    text = "".join(token.text for token in tokens)
    return _by_grammar(text, tokens) | _by_word(text, tokens) | _by_surname(text, tokens)


def _by_grammar(text: str, tokens: list[Token]) -> dict[int, str]:
    readings = {}
    for t, token in enumerate(tokens):
        for i, char in enumerate(token.text, token.start):
            if char not in _rules():
                continue
            free = len(token.text) == 1 or not (token.is_name or _is_in_listed_word(token.text, i - token.start))
            facts = {
                "after": text[max(0, i - 16) : i],
                "before": text[i + 1 : i + 17],
                "word": token.text,
                "tag": token.tag,
                "last": tokens[t - 1].tag if t else "x",
                "next": tokens[t + 1].tag if t + 1 < len(tokens) else "x",
            }
            for rule in map(_parse, _rules()[char]):
                if (rule.inside or free) and all(
                    (pattern.search if name == "after" else pattern.match)(facts[name])
                    for name, pattern in rule.conditions.items()
                ):
                    readings[i] = rule.reading
                    break
    return readings


def _is_in_listed_word(text: str, position: int) -> bool:
    """jieba also lists loose pairs such as 就行 and 约好, in which each character acts as a word."""
    return any(start + len(word) > position for start in range(position + 1) for word in words_at(text, start))


def _by_word(text: str, tokens: list[Token]) -> dict[int, str]:
    edges = {token.start for token in tokens} | {len(text)}
    readings: dict[int, str] = {}
    for size in (2, 3, 4):
        for start in range(len(text) - size + 1):
            if listed := _words().get(text[start : start + size]):
                straddles = start + 1 in edges and not {start, start + size} <= edges
                if size > 2 or not straddles:
                    readings.update(enumerate(listed, start))
    return readings


def _by_surname(text: str, tokens: list[Token]) -> dict[int, str]:
    readings: dict[int, str] = {}
    for token, following in zip(tokens, [*tokens[1:], None], strict=False):
        i = token.start + (token.text[0] in "姓请" and len(token.text) > 1)
        surname = next((name for name in (text[i : i + 2], text[i]) if name in _SURNAMES), None)
        if surname is None:
            continue
        end = i + len(surname)
        name = following if following and token.end == end else token
        personal = name.tag.startswith("nr") and len(name.text) > 1
        if text[:i].endswith("姓") and not text[:i].endswith("百姓"):
            named = True
        else:
            addressed = _TITLED.match(text, end) and not (
                surname in "区查任" and text[:i].endswith(tuple("区可担出曾"))
            )
            introduced = personal and (_NAMED_AND_TITLED.match(text, end) or _CALLED.search(text[:i]))
            full_name = token.tag == "nr" and len(token.text) == 3 and surname in _MOSTLY_SURNAMES
            named = surname not in _ONLY_AFTER_XING and bool(addressed or introduced or full_name or len(surname) == 2)
        if named:
            readings.update(enumerate(_SURNAMES[surname].split(","), i))
    return readings
