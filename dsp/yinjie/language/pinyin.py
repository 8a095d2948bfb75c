"""The syllables of Mandarin and their spelling: ASCII, `v` for ü, and a tone digit where 5 is neutral."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

from yinjie.errors import YinjieError

# Finals are written in full, as they sound: iou, uei, uen and v, with ii after z c s and iii after zh ch sh r.
_FINALS_BY_INITIAL = {
    "": "a o e ai ei ao ou an en ang eng er i ia io ie iao iou ian in iang ing iong "
    "u ua uo uai uei uan uen uang ueng v ve van vn",
    "b": "a o ai ei ao an en ang eng i ie iao ian in ing u",
    "p": "a o ai ei ao ou an en ang eng i ie iao ian in ing u",
    "m": "a o e ai ei ao ou an en ang eng i ie iao iou ian in ing u",
    "f": "a o ei ou an en ang eng u",
    "d": "a e ai ei ao ou an en ang eng ong i ia ie iao iou ian ing u uo uei uan uen",
    "t": "a e ai ei ao ou an ang eng ong i ie iao ian ing u uo uei uan uen",
    "n": "a e ai ei ao ou an en ang eng ong i ie iao iou ian in iang ing u uo uan uen v ve",
    "l": "a o e ai ei ao ou an ang eng ong i ia ie iao iou ian in iang ing u uo uan uen v ve",
    **dict.fromkeys("gkh", "a e ai ei ao ou an en ang eng ong u ua uo uai uei uan uen uang"),
    **dict.fromkeys("jqx", "i ia ie iao iou ian in iang ing iong v ve van vn"),
    "zh": "iii a e ai ei ao ou an en ang eng ong u ua uo uai uei uan uen uang",
    "ch": "iii a e ai ao ou an en ang eng ong u ua uo uai uei uan uen uang",
    "sh": "iii a e ai ei ao ou an en ang eng u ua uo uai uei uan uen uang",
    "r": "iii e ao ou an en ang eng ong u ua uo uei uan uen",
    "z": "ii a e ai ei ao ou an en ang eng ong u uo uei uan uen",
    **dict.fromkeys("cs", "ii a e ai ao ou an en ang eng ong u uo uei uan uen"),
}
_SHORT_FINALS = {"iou": "iu", "uei": "ui", "uen": "un", "ii": "i", "iii": "i"}
_TONE_MARKS = "\u0304\u0301\u030c\u0300"
# Textbooks print ɑ and ɡ, and a breve is often typed for the third tone's mark.
_LOOKALIKES = str.maketrans("ɑɡ\u0306", "ag\u030c")
_LONGEST_SYLLABLE = len("zhuangr")


def _spell(initial: str, final: str) -> str:
    if initial:
        final = _SHORT_FINALS.get(final, final)
        return initial + (final.replace("v", "u") if initial in "jqx" else final)
    if final in ("i", "in", "ing", "u"):
        return ("w" if final == "u" else "y") + final
    return {"i": "y", "u": "w", "v": "yu"}.get(final[0], final[0]) + final[1:]


PARTS: dict[str, tuple[str, str]] = {
    _spell(initial, final): (initial, final)
    for initial, finals in _FINALS_BY_INITIAL.items()
    for final in finals.split()
}
"""Each toneless syllable's initial (empty where it has none) and final: `PARTS["you"] == ("", "iou")`."""

SYLLABLES: tuple[str, ...] = tuple(sorted(PARTS))
INITIALS: tuple[str, ...] = tuple(_FINALS_BY_INITIAL)
FINALS: tuple[str, ...] = tuple(sorted({final for _, final in PARTS.values()}))


def without_erhua(toneless: str) -> str:
    """`zher` gives `zhe`; `er` and plain syllables stay."""
    return toneless if toneless in PARTS else toneless.removesuffix("r")


def parse(written: str) -> tuple[str, int]:
    """A syllable as people write it (`lv4`, `LÜ4`, `lu:4`, `lǜ`, `zher4`) as toneless spelling and tone.

    The tone is 0 where none is written. Raises YinjieError for what is no Mandarin syllable.
    """
    text = unicodedata.normalize("NFKD", written.strip().lower())
    marks = [tone for tone, mark in enumerate(_TONE_MARKS, 1) if mark in text]
    text = re.sub(f"[{_TONE_MARKS}]", "", text).replace("u\u0308", "v").replace("u:", "v")
    match = re.fullmatch(r"([a-z]+)([0-5]?)", text)
    toneless = re.sub("^([nl])ue", r"\1ve", re.sub("^([jqxy])v", r"\1u", match[1])) if match else ""
    if not match or without_erhua(toneless) not in PARTS:
        raise YinjieError(f"{written!r} is not a pinyin syllable; write it like ma1, lv4 or de5")
    return toneless, (int(match[2]) or 5) if match[2] else marks[0] if marks else 0


def split(written: str, expected: Sequence[str] = ()) -> list[tuple[str, int]]:
    """Written pinyin (`zhao1 yang2`, `zhao1yang2`, `Zhāoyáng`, `nihao`) as syllables, each as `parse` gives it.

    Spaces and punctuation only part syllables. Letters that can be cut in two ways follow pinyin's spelling rule, so
    `fāngàn` is fān gàn, unless the other cut has more of the `expected` toneless syllables.
    """
    text = unicodedata.normalize("NFKD", written.lower()).translate(_LOOKALIKES)
    text = re.sub(f"(?<=[ln])u([{_TONE_MARKS}]?):", "v\\1", text)
    text = "".join(" " if unicodedata.category(char)[0] == "P" else char for char in text)
    syllables = []
    for run in re.findall(r"[^\s\d]+(?: ?\d)?|\d", text):
        if not run[-1].isdigit():
            syllables += _cut(run, expected)
            continue
        syllables.append(parse(unicodedata.normalize("NFC", run.replace(" ", ""))))
        if any(mark in run for tone, mark in enumerate(_TONE_MARKS, 1) if tone != syllables[-1][1]):
            raise YinjieError(f"{unicodedata.normalize('NFC', run)!r} has two tones; keep the mark or the digit")
    return syllables


def _cut(run: str, expected: Sequence[str]) -> list[tuple[str, int]]:
    """The best way to cut decomposed letters into syllables that have one tone mark at most."""
    letters = re.findall(".[\u0300-\u036f]*", run)
    # For each number of letters: unexpected syllables, missing apostrophes and syllables in all, then the cut itself.
    best: dict[int, tuple[int, int, int, list[tuple[str, int]]]] = {0: (0, 0, 0, [])}
    for start in range(len(letters)):
        if start not in best:
            continue
        unexpected, apostrophes, count, cut = best[start]
        for end in range(start + 1, min(start + _LONGEST_SYLLABLE, len(letters)) + 1):
            piece = "".join(letters[start:end])
            if sum(map(piece.count, _TONE_MARKS)) > 1:
                break
            with suppress(YinjieError):
                toneless, tone = parse(piece)
                if end - start == len(letters):
                    return [(toneless, tone)]
                longer = (
                    unexpected + (bool(expected) and without_erhua(toneless) not in expected),
                    apostrophes + (start > 0 and toneless[0] in "aoe"),
                    count + 1,
                    [*cut, (toneless, tone)],
                )
                best[end] = min(best.get(end, longer), longer)
    if len(letters) not in best:
        raise YinjieError(
            f"{unicodedata.normalize('NFC', run)!r} is not a pinyin syllable; write it like ma1, lv4 or de5"
        )
    return best[len(letters)][-1]


def marked(toneless: str, tone: int) -> str:
    """The spelling for people: `marked("lv", 4) == "lǜ"`."""
    vowel = re.search("[ae]|o(?=u)", toneless) or re.search("[iouv](?![iouv])", toneless)
    mark = _TONE_MARKS[tone - 1] if 1 <= tone <= 4 else ""
    end = vowel.end() if vowel else len(toneless)
    return unicodedata.normalize("NFC", (toneless[:end] + mark + toneless[end:]).replace("v", "ü"))
