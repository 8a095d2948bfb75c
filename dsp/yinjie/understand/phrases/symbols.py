"""Signs in a phrase: those beside a number's slot become words, and the owner is warned of those in doubt."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

from yinjie.language import Analysis
from yinjie.understand.phrases.patterns import Alternatives, Pattern, SlotUse, shown
from yinjie.understand.phrases.slots import Slot

Analyze = Callable[[str], Analysis]

_SIGN_BEFORE = r"[-−－¥￥$€£]"
_SIGNS_AFTER = r"\s?(?:[%％‰℃℉°㎡A-Za-z][A-Za-z²³/]*)"
_POINT, _COLON = ".．", ":："
_DASH = "-−－–—~～"
_SAMPLE, _SAMPLE_SAID = "37", "三十七"

# What is read as anyone would expect: pauses, quotation marks, and the signs within a number or a Latin word.
_PLAIN = re.compile(
    r"(?<=\d)[.:/~～\-．：](?=\d)|(?<=\d)\s?[%％‰℃℉°]|[-¥￥$](?=\d)|(?<=[A-Za-z])[-'’&/+](?=[A-Za-z\d])"
    r"|(?<!\.)\.(?!\.)|[^\W_]|[\s\u0300-\u036f，。！？,!?\"'“”‘’《》「」·~～]"
)


def _either(*options: str) -> Alternatives:
    return Alternatives(tuple((option,) if option else () for option in dict.fromkeys(options)))


def is_by_sign(before: str, after: str) -> bool:
    """Whether a slot between these texts has a sign or a unit that is read as one with its number."""
    joint = f"[{_POINT}{_COLON}]"
    return bool(re.search(rf"(?:{_SIGN_BEFORE}|\}}{joint})$", before) or re.match(rf"{_SIGNS_AFTER}|{joint}\{{", after))


def with_signs_said(pattern: Pattern, slots: Mapping[str, Slot], analyze: Analyze) -> Pattern:
    """`{p}%` becomes `百分之{p}`, `{a}.{b}` becomes `{a}点{b}`, and so on."""
    parts: list[str | SlotUse | Alternatives] = []
    for part in pattern:
        if isinstance(part, Alternatives):
            part = Alternatives(tuple(with_signs_said(option, slots, analyze) for option in part.options))
        parts.append(part)

    def is_number(at: int) -> bool:
        part = parts[at] if 0 <= at < len(parts) else None
        return isinstance(part, SlotUse) and all(re.fullmatch(r"[\d.]+", words) for words in slots[part.name].values)

    before: dict[int, Pattern] = {}
    after: dict[int, Pattern] = {}
    for at in filter(is_number, range(len(parts))):
        use, following = parts[at], parts[at + 1] if at + 1 < len(parts) else ""
        assert isinstance(use, SlotUse)
        if is_number(at + 2) and isinstance(following, str) and len(sign := following.strip()) == 1:
            second = parts[at + 2]
            assert isinstance(second, SlotUse)
            if sign in _POINT:
                parts[at + 1 : at + 3] = ["点", replace(second, after_point=True)]
            elif sign in _COLON:
                parts[at + 1], after[at + 2] = _either("点", "点零", "比"), (_either("", "分"),)
            elif sign in _DASH:
                parts[at + 1] = _either("到", "至", "杠", "")
        first = at - 2 if use.after_point else at
        ahead, behind = _say_unit(parts, first, at, analyze)
        if not slots[use.name].percent:
            before[first], after[at] = before.get(first, ()) + ahead, after.get(at, ()) + behind
    return tuple(p for at, part in enumerate(parts) for p in (*before.get(at, ()), part, *after.get(at, ())) if p)


def _say_unit(
    parts: list[str | SlotUse | Alternatives], first: int, last: int, analyze: Analyze
) -> tuple[Pattern, Pattern]:
    """Take the signs around the number `parts[first : last + 1]` out of its neighbours, and give the words for them."""
    sign = unit = ""
    if first and isinstance(text := parts[first - 1], str) and (found := re.search(rf"{_SIGN_BEFORE}$", text)):
        sign = found[0] if not re.search(r"[A-Za-z0-9]$", text[: found.start()]) else ""
    if last + 1 < len(parts) and isinstance(text := parts[last + 1], str) and (found := re.match(_SIGNS_AFTER, text)):
        unit = found[0]
    if not sign and not unit:
        return (), ()
    analysis = analyze(sign + _SAMPLE + unit)
    ahead, number, behind = analysis.normalized.partition(_SAMPLE_SAID)
    if not number or analysis.unread:
        return (), ()
    if sign:
        parts[first - 1] = str(parts[first - 1]).removesuffix(sign)
    if unit:
        parts[last + 1] = str(parts[last + 1]).removeprefix(unit)
    aheads = [ahead, "负", "零下"] if ahead in ("负", "零下") else [ahead]
    behinds = [behind, *{"摄氏度": ["度"], "度": ["摄氏度"], "元": ["块", "块钱"], "千克": ["公斤"]}.get(behind, [])]
    # Letters may also be said as letters.
    return (_either(*aheads),), (_either(*behinds, *([unit] if unit.strip().isalpha() and unit.isascii() else [])),)


def doubt(text: str, analyze: Analyze) -> str | None:
    """What to tell the owner about a sign in `text` that is not said, or perhaps not as they meant."""
    if not (signs := _PLAIN.sub("", shown(text))):
        return None
    said = re.sub(r"[\W_]", "", analyze(text).normalized)
    heard = f"{shown(text).strip()!r} is heard as {said}" if said else "it is not said"
    return f"{signs[0]!r} has no meaning in a phrase, so {heard}; write what people say, and a choice as (这|那)"
