"""What the words around a number or a sign say about it, as the features that `meanings` weighs."""

import re
from collections.abc import Iterator
from itertools import pairwise

from yinjie.language.normalize.measures import AMBIGUOUS_UNITS, COUNTERS, RANKS, UNITS
from yinjie.language.segment import frequency, tagged

_REACH = 32
_NEAR = 6
_COMMON = 30
_TOKEN = re.compile(r"\d+(?:[.,:]\d+)*|[A-Za-z]+|\S", re.ASCII)
_STOPS = frozenset("，,。；;！!？?|")
_EDGE = "，"
_SIBLING = r"[A-Z]?\d[\d.:/-]*"
_JOINER = r" ?(?:[、/或和与及到至~ -]|或者) ?"
# The word that tells what a number is may stand behind a link, or behind the other numbers of a list.
_LINK_BEFORE = re.compile(
    rf"(?:[是为:：=#\"“'‘(（【\[〔「* ]|[已改变更调整]+[为成]|如下|[后末前][三四五六八\d]位|{_SIBLING}{_JOINER})+$",
    re.ASCII,
)
_LINK_AFTER = re.compile(rf"(?:[\"”'’)）】\]〕」* ]|{_JOINER}{_SIBLING})*", re.ASCII)
_FIRST_WORDS = re.compile("[\u4e00-\u9fff]{1,6}")
_LAST_WORDS = re.compile("[\u4e00-\u9fff]{1,6}$")
_COUNTER = re.compile(f"[多余来几]|{COUNTERS}")
_RANK = re.compile(RANKS)
_KNOWN_FORMS = {
    "hotline": re.compile(r"^(?:11[0249]|12[02]|100(?:10|86|15|99)|111(?:83|85)|12[13]\d\d|9[56]\d{3})$"),
    "year": re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)"),
    "dated serial": re.compile(r"^20[123]\d{4,}"),
    "share": re.compile(r"^(?:60[0135]|688|30[01])(?!000)\d{3}$"),
}


def features(text: str, start: int, end: int) -> set[str]:
    """Of `text[start:end]`: its shape, its neighbours, the words in its clause, and those further away."""
    before, after = text[max(0, start - _REACH) : start], text[end : end + _REACH]
    link = _LINK_AFTER.match(after)
    lead, trail = _LINK_BEFORE.sub("", before), after[link.end() if link else 0 :]
    left, right = [*_tokens(lead)[::-1], _EDGE], [*_tokens(trail), _EDGE]
    shape, *details = _shapes(text[start:end])
    sides = [f"<{_class_before(lead)}", f">{_class_after(trail)}"]
    touching = [
        f"[{_touching(_TOKEN.findall(before)[-1:], before[-1:])}",
        f"]{_touching(_TOKEN.findall(after), after)}",
    ]
    found = {"", shape, *details, *sides, *touching, "".join(sides), "".join(touching)}
    found |= {f"{shape} {it}" for it in (*sides, *touching, f"<{left[0]}", f">{right[0]}", "".join(sides))}
    found |= {f"{detail} {side}" for detail in details[:1] for side in (*sides, "".join(sides), f">{right[0]}")}
    found |= {f"<{left[0]} {sides[1]}", f">{right[0]} {sides[0]}", f"<{left[0]} >{right[0]}"}
    for side, tokens in (("<", left), (">", right)):
        clause = tokens[: min(tokens.index(_EDGE), _NEAR)]
        found |= {f"{side}{size} {' '.join(tokens[:size])}" for size in (1, 2, 3) if size <= len(clause) + 1}
        found |= {f"{side}near {token}" for token in clause}
        found |= {f"{side}near {one} {two}" for one, two in pairwise(clause)}
    for tokens in (left[::-1], right):
        found |= {f"far {one} {two}" for one, two in pairwise(tokens) if _EDGE not in (one, two)}
    if not text[start:end][:1].isdigit():
        found.update(_around_sign(before, after))
    return found


def _tokens(text: str) -> list[str]:
    """Characters, Latin words and numbers, where all numbers are alike and so are all the marks that end a clause."""
    return [_EDGE if it in _STOPS else "0" if it[0].isdigit() else it.lower() for it in _TOKEN.findall(text)]


def _outline(written: str) -> str:
    """`3F-302` is `1F-3`: each run of digits gives way to its length."""
    return re.sub("[0-9]+", lambda run: str(min(len(run[0]), 8)), written.replace(" ", "").replace("：", ":"))


def _shapes(written: str) -> Iterator[str]:
    """The outline first, and then the most telling detail."""
    numbers = re.findall("[0-9]+", written)
    yield f"shape {_outline(written)}"
    if numbers:
        padded = any(len(number) > 1 and number[0] == "0" for number in numbers)
        zeros = min(len(numbers[-1]) - len(numbers[-1].rstrip("0")), 3)
        known = next((name for name, form in _KNOWN_FORMS.items() if form.search(written)), f"zeros {zeros}")
        yield "padded" if padded else known
        yield f"{_outline(written)} {padded} {known}"
        yield f"signs {re.sub('[0-9 ]', '', written)}"
        yield f"is {written}"
    if len(numbers) > 1:
        first, last = numbers[0][:9], numbers[len(numbers) // 2][:9]
        yield f"{re.sub('[0-9 ]', '', written)} rises {int(first) < int(last)}"
        yield f"{_outline(written)} rises {int(first) < int(last)}"


def _class_of(token: str) -> str:
    if token[0].isdigit():
        return "number"
    if token.isascii() and token.isalpha():
        return ("capitals" if token.isupper() else "word") + str(min(len(token), 3))
    return _EDGE if token in _STOPS else "han" if token.isalpha() else token


def _touching(tokens: list[str], text: str) -> str:
    return " " * text.startswith(" ") + (_class_of(tokens[0]) if tokens else _EDGE)


def _class_before(lead: str) -> str:
    if words := _LAST_WORDS.search(lead):
        return "team" if lead.endswith("队") else tagged(words[0])[-1][1][:2]
    return _touching(_TOKEN.findall(lead)[-1:], "")


def _class_after(trail: str) -> str:
    if words := _FIRST_WORDS.match(trail):
        word, tag = tagged(words[0], guess=False)[0]
        for name, pattern in (("rank", _RANK), ("counter", _COUNTER)):
            if measure := pattern.match(trail):
                # 页 counts in 404页的书, and only begins a word in 404页面.
                alone = len(word) <= len(measure[0]) or tag[0] in "mqtf" or frequency(word) < _COMMON
                return name if alone else f"{name} in a word"
        return tag[:2]
    tokens = _TOKEN.findall(trail)
    return "unit" if tokens and tokens[0] in UNITS and tokens[0] not in AMBIGUOUS_UNITS else _touching(tokens, "")


def begins_with_counter(text: str) -> bool:
    """Whether it begins with a measure word: 台设备 does, and 台风 does not."""
    return _class_after(text) == "counter"


def _around_sign(before: str, after: str) -> Iterator[str]:
    """A sign between two like things is often a range: 9点-11点, 周一-周五, B2-B4."""
    left, right = _tokens(before)[::-1][:4], _tokens(after)[:5]
    following = re.match(r" ?([\d.,:]+)", after)
    counted = re.search(r"\d ?[^\d，,。 ]{0,3} ?$", before)
    alike = any(token in right for token in left[:2] if token not in ("0", _EDGE))
    yield f"alike {alike} {bool(counted)}"
    yield f"next {_outline(following[1]) if following else ''} {bool(counted)} {alike}"
    yield f"spaces {before.endswith(' ')} {after.startswith(' ')}"
    yield from (f"sign>{size} {' '.join(right[:size])}" for size in (1, 2, 3))
    yield from (f"sign<{size} {' '.join(left[:size])}" for size in (1, 2))
    if following:
        yield f"then {_class_after(after[following.end() :].lstrip())}"
