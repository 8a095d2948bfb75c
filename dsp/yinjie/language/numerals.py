"""Numbers spelt in Chinese characters."""

import re

_DIGITS = str.maketrans("0123456789", "零一二三四五六七八九")
_CODE_DIGITS = str.maketrans("0123456789", "零幺二三四五六七八九")
LONGEST_CARDINAL = 16
"""Digits. Chinese has no everyday name for a larger number."""


def digits(written: str, *, yao: bool = False) -> str:
    """Digit by digit: `digits("110", yao=True) == "幺幺零"`. Other characters stay."""
    return written.translate(_CODE_DIGITS if yao else _DIGITS)


def _spell(n: int) -> str:
    for size, name in ((10**8, "亿"), (10**4, "万"), (1000, "千"), (100, "百"), (10, "十")):
        if n >= size:
            high, low = divmod(n, size)
            gap = "零" if 0 < low < size // 10 else ""
            return _spell(high) + name + gap + (_spell(low) if low else "")
    return digits(str(n))


def cardinal(n: int) -> str:
    """An integer as it is counted: 2 is 二, 15 is 十五, 200 is 二百, 2005 is 两千零五 and -3 is 负三."""
    if n < 0:
        return "负" + cardinal(-n)
    if n >= 10**LONGEST_CARDINAL:
        return digits(str(n))
    return re.sub("^二(?=[千万亿])|(?<=[万亿])二(?=千)", "两", re.sub("^一十", "十", _spell(n)))


def decimal(written: str) -> str:
    """Unsigned digits with optional thousands commas and a point: `1,350.05` is 一千三百五十点零五."""
    whole, _, fraction = written.replace(",", "").partition(".")
    spoken = digits(whole) if len(whole) > LONGEST_CARDINAL else cardinal(int(whole or "0"))
    return f"{spoken}点{digits(fraction)}" if fraction else spoken


def count(n: int) -> str:
    """An integer before a measure word, where 2 is 两."""
    return "两" if n == 2 else cardinal(n)
