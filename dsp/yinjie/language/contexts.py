"""Describes the surroundings of a character, as the features that the context model weighs."""

import re
from functools import cache, cached_property, lru_cache
from itertools import takewhile

from yinjie.language.cells import SPELT
from yinjie.language.dictionary import words_at
from yinjie.language.network import Floats, network
from yinjie.language.segment import NUMERALS, Token, frequency, is_word, tagged
from yinjie.language.tables import table_lines

_NEAR, _FAR = 8, 14
"""How many characters on each side count as near, and as the topic."""
_STOP = "|"
_PLACES = {(True, True): "alone", (True, False): "first", (False, True): "last", (False, False): "inner"}
_LONGEST_MESSAGE = 15
_ODDS_STEPS = (0, 0.5, 1, 2, 3, 5, 8)
_CHATTY = re.compile("[我你您咱吗吧呢啊呀哦嗯]|(?<![申邀聘])请(?!求)|了(?!\\w)")
_CLASSES = {
    "foreign": "阿埃艾奥巴贝比波伯布茨达戴德迪蒂顿多厄恩尔法菲芬弗夫福格哈赫霍基吉加杰卡凯坎科克库"
    "拉莱兰勒雷里利莉伦罗洛鲁马玛迈曼梅蒙米姆穆纳娜奈内尼妮涅纽努诺帕佩皮普奇乔切"
    "萨塞森瑟沙莎什斯索苏塔泰坦特提廷图托瓦韦维沃乌西希谢辛逊雅亚耶伊因泽扎兹·",
    "place": "省市县区镇乡村州郡府街路站山河江湖岛港湾桥寺",
    "office": "帝王公侯将军臣官相令史尉卿郎",
}
_CLASS_OF = {char: name for name, chars in _CLASSES.items() for char in chars}
_TITLE = re.compile(
    "先生|女士|小姐|太太|夫人|老师|教授|医生|医师|大夫|护士|主任|经理|老板|师傅|阿姨|叔叔|伯伯|爷爷|奶奶|大[爷妈叔哥姐婶]|同学|同志"
    "|律师|警官|法官|博士|会计|教练|秘书|书记|[局科处院校厂部市县村队组所行店站]长|董事长|工程师|某|小朋友|家属"
    "|[总工姐哥叔氏姓](?![\u4e00-\u9fff])|[总工姐哥](?=[的在说请您已来到好找])"
)
_CALLING = re.compile(
    r"(?:请|患者|[旅顾乘访]客|[客用]户|病人|骑手|司机|叫|我是|[件系责请批]人|[号床]|[姓户]名|一位|尊敬的)[：:，]?$"
)
_COUNTING = re.compile("(?:[这那哪每上下前后另同有第][一两二三四五六七八九十几]+|[这那哪每])$")
_CARRIED = re.compile(
    "[好起紧稳了](?:[你您我他她]们?的|自己的|各自的|随身的?|[这那一]?[个只])?[大小新]?"
    "(?:[书背挎腰]?包(?![含括])|双肩包|行[李囊]|[水药]壶|[竹背]篓|装备|降落伞|氧气瓶|乐器|吉他|画板|孩子(?!的)|宝宝|伤员)"
)


class SegmentedSentence:
    """A sentence cut into words. Its methods take the index of a character."""

    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens
        self.text = "".join(token.text for token in tokens)
        self.edges = {token.start for token in tokens} | {len(self.text)}
        self.words_at = cache(lambda start: list(words_at(self.text, start)))
        self._token_at = [t for t, token in enumerate(tokens) for _ in token.text]
        # One number is as good as another, and so is one punctuation mark.
        self._shapes = "".join(map(_shape, tokens))
        long = len(self.text) > _LONGEST_MESSAGE
        self._style = "prose" if long and not _CHATTY.search(self.text) else "message" if len(tokens) > 2 else "word"

    @cached_property
    def _states(self) -> Floats:
        return network().states(self.text)

    def network_votes(self, i: int) -> dict[str, list[str]]:
        """How near each reading is to g2pM's choice. It learnt from an encyclopaedia, so only prose asks it."""
        if self._style != "prose" or self.text[i] not in network().choices:
            return {}
        odds = network().log_odds(self.text[i], self._states[i])
        return {reading: [f"network {step}" for step in _ODDS_STEPS if odds[reading] >= -step] for reading in odds}

    def may_begin_name(self, i: int) -> bool:
        """Whether the words around are those of a surname, so that 曾经理 need not hold the word 曾经."""
        called = _CALLING.search(self.text, max(0, i - 4), i) and self.text[i + 1 : i + 2] in _name_characters()[1]
        return bool(called or _TITLE.match(self.text, i + 1) or self.text[i - 1 : i] == "姓")

    def reading_by_grammar(self, i: int) -> str:
        """The reading that a construction settles, where the model sees too little of it; else empty."""
        char, text = self.text[i], self.text
        # A measure word after 这一 begins no name, though what follows may look like a given name: 这一单少发了.
        if char == "单" and _COUNTING.search(text, max(0, i - 4), i) and not _TITLE.match(text, i + 1):
            return "dan1"
        # What is carried tells 背好书包 from 背好课文.
        return "bei1" if char == "背" and _CARRIED.match(text, i + 1) else ""

    def features(self, i: int) -> tuple[list[str], list[str]]:
        """Those that tell only about this character, and those that tell the same about all verbs, nouns and so on."""
        t = self._token_at[i]
        token, (left, right) = self.tokens[t], self._sides(i)
        (last, last_tag), (_, earlier_tag) = self._neighbours(t, token.text[: i - token.start], -1)
        (following, next_tag), (_, later_tag) = self._neighbours(t, token.text[i + 1 - token.start :], 1)
        place = _PLACES[i == token.start, i == token.end - 1]
        # A verb later in the clause tells a preposition from a verb: 为他倒茶 against 为终点站.
        clause = [it.tag for it in takewhile(lambda it: it.tag != "x", self.tokens[t + 1 : t + 8])]
        rest = "".join(dict.fromkeys(tag[0] if tag != "uj" else "的" for tag in clause if tag in ("v", "vn", "uj")))
        grammar = [
            *(f"<{left[-1]}", f">{right[0]}", f"w<{last}", f"w>{following}"),
            *(f"t<{last_tag}", f"t>{next_tag}", f"t{last_tag[0]}_{next_tag[0]}"),
            *(f"t<<{earlier_tag[0]}{last_tag[0]}", f"t>>{next_tag[0]}{later_tag[0]}", f"then {rest}"),
            *(f"n<{min(len(last), 3)}{last_tag[0]}", f"n>{min(len(following), 3)}{next_tag[0]}"),
            f"c{_CLASS_OF.get(left[-1])}_{_CLASS_OF.get(right[0])}",
            *(f"c<<{_CLASS_OF.get(left[-2])}", f"c>>{_CLASS_OF.get(right[1])}"),
            place if place == "alone" else f"{place} {token.tag}",
            f"{place} of {min(len(token.text), 3)} {commonness(token.text) > 0}",
            f"pairs {commonness(self.text[max(0, i - 1) : i + 1]) > 0} {commonness(self.text[i : i + 2]) > 0}",
        ]
        words = [
            *("", f"style {self._style}", f"style {self._style} {place}", f"style {min(len(self.text) // 8, 4)}"),
            *(f"in {place}", f"<{left[-2:]}", f">{right[:2]}", f"{left[-1]}_{right[0]}"),
            *(f"<<{left[-2]}", f">>{right[1]}", f"{left[-1]}_t{next_tag[0]}", f"t{last_tag[0]}_{right[0]}"),
            *(f"e<{last[0]}", f"e>{following[-1]}"),
            *([f"={token.text}"] if place != "alone" else []),
            *(["given name"] if not _name_characters()[0].isdisjoint(left[-2:]) and token.is_name else []),
            *(f"({char}" for char in dict.fromkeys(left.rpartition(_STOP)[2][-_NEAR:])),
            *(f"){char}" for char in dict.fromkeys(right.partition(_STOP)[0][:_NEAR])),
            *(f"~{char}" for char in dict.fromkeys(left + right) if char != _STOP and self._style == "prose"),
        ]
        return words, grammar

    def _sides(self, i: int) -> tuple[str, str]:
        left, right = self._shapes[max(0, i - _FAR) : i], self._shapes[i + 1 : i + 1 + _FAR]
        return re.sub("N+", "N", left).rjust(2, _STOP), re.sub("N+", "N", right).ljust(4, _STOP)

    def _neighbours(self, t: int, part: str, step: int) -> list[tuple[str, str]]:
        """The two nearest words on one side, with their tags. `part` is what the token itself has on that side."""
        others = [self.tokens[k] for k in (t + step, t + 2 * step) if 0 <= k < len(self.tokens)]
        found = [(_shape(it)[:1] if it.tag in ("m", "x") else it.text, it.tag) for it in others]
        return [*(_words_in(part)[::step] if part else ()), *found, (_STOP, "x"), (_STOP, "x")][:2]

    def name_features(self, i: int) -> list[str]:
        """Features that tell whether a person's name begins here."""
        token, (left, right) = self.tokens[self._token_at[i]], self._sides(i)
        text, given = self.text, _name_characters()[1]
        size = sum(1 for _ in takewhile(given.__contains__, right[:2]))
        called = bool(_CALLING.search(text, max(0, i - 4), i))
        titled = next((n for n in range(size + 1) if _TITLE.match(text, i + 1 + n)), None)
        before, after = (commonness(text[max(0, start) : start + 2]) for start in (i - 1, i))
        return [
            *("", f"<{left[-1]}", f"<{left[-2:]}", f">{right[0]}", f"given {size} called {called}", f"title {titled}"),
            *(f"given {size} then {right[size]}", f"then {right[size : size + 2]}", f"given {size} in {token.tag}"),
            *(f"word before {before}", f"word after {after}", f"title {titled} word before {before}"),
            *(f"given {size} word after {after}", f"word at the end {commonness(right[size - 1 : size + 1])}"),
            f"{left[-1]} given {size}",
        ]


def _shape(token: Token) -> str:
    if token.tag == "x":
        return token.text if token.text in "《》·" else _STOP * len(token.text)
    return re.sub(f"[{NUMERALS}]", "N", token.text) if token.tag == "m" else token.text.replace(SPELT, "A")


@lru_cache(maxsize=1024)
def _words_in(part: str) -> list[tuple[str, str]]:
    return tagged(part, guess=False)


def commonness(word: str) -> int:
    """The digits of the word's count; 0 for what is no word."""
    return len(str(frequency(word))) if len(word) > 1 and is_word(word) else 0


@cache
def _name_characters() -> tuple[frozenset[str], frozenset[str]]:
    surnames, *given = table_lines("name-characters.txt")
    return frozenset(surnames), frozenset("".join(given))
