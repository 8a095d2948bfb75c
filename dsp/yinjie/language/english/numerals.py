"""Numbers spelt in English words, and the names of the months."""

import re

_MONTH_NAMES = "January February March April May June July August September October November December"
MONTHS = _MONTH_NAMES.split()
_SMALL_WORDS = (
    "zero one two three four five six seven eight nine ten "
    "eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen"
)
_SMALL = _SMALL_WORDS.split()
_TENS = ("twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety")
_SCALES = ((10**12, "trillion"), (10**9, "billion"), (10**6, "million"), (1000, "thousand"), (100, "hundred"))
_IRREGULAR_ORDINALS = {"one": "first", "two": "second", "three": "third", "five": "fifth"}
_IRREGULAR_ORDINALS |= {"eight": "eighth", "nine": "ninth", "twelve": "twelfth"}
_LONGEST_CARDINAL = 15  # digits


def digits(written: str) -> str:
    """The digits one by one, and nothing else: `1-05` is one zero five."""
    return " ".join(_SMALL[int(digit)] for digit in re.findall("[0-9]", written))


def cardinal(n: int) -> str:
    """A number that is not negative: 342 is three hundred forty two."""
    for size, name in _SCALES:
        if n >= size:
            high, low = divmod(n, size)
            return f"{cardinal(high)} {name} {cardinal(low)}" if low else f"{cardinal(high)} {name}"
    if n < len(_SMALL):
        return _SMALL[n]
    return _TENS[n // 10 - 2] + (f" {_SMALL[n % 10]}" if n % 10 else "")


def decimal(written: str) -> str:
    """Unsigned digits with optional thousands commas and a point: `1,000.05` is one thousand point zero five."""
    whole, _, fraction = written.replace(",", "").partition(".")
    spoken = digits(whole) if len(whole) > _LONGEST_CARDINAL else cardinal(int(whole or "0"))
    return f"{spoken} point {digits(fraction)}" if fraction else spoken


def ordinal(n: int) -> str:
    """21 is twenty first."""
    *head, last = cardinal(n).split()
    return " ".join([*head, _IRREGULAR_ORDINALS.get(last) or re.sub("y$", "ie", last) + "th"])


def in_pairs(high: int, low: int) -> str:
    """As years, times and rooms are said: nineteen hundred, ten oh five, three twelve."""
    return f"{cardinal(high)} {'oh ' * (0 < low < 10)}{cardinal(low) if low else 'hundred'}"


def year(n: int) -> str:
    """1998 is nineteen ninety eight, and 2005 is two thousand five."""
    return cardinal(n) if n < 1000 or n % 1000 < 10 else in_pairs(*divmod(n, 100))
