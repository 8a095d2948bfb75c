"""From a run of Latin letters to the words and spelt-out letters in it, and from those to phones."""

import re
from collections.abc import Iterator

from yinjie.language.english import usage
from yinjie.language.english.dictionary import look_up
from yinjie.language.english.letter_to_sound import sound_out

# A small s after capitals makes a plural (VIPs); any other small letter takes the last capital with it (XMLFile).
_CASE_RUN = re.compile(r"[A-Z]{2,}s(?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_ENDING = re.compile(r"(.*[a-z])'(s|d|ll|m|re|ve)", re.IGNORECASE)
_ENDING_SOUNDS = {"d": "D", "ll": "L", "m": "M", "re": "ER0", "ve": "V"}
_UNSAYABLE = re.compile(r"^[^aeiouy]*$|[^aeiouy]{6}|(.)\1\1|^(?!s|ch|gh|kh|ph|th|mc)[^aeiouy]{2}[^aeiouyhlrw]")
_LONGEST_WORD = 34
_SHORTEST_GUESS = 4
_SHORTEST_GUESS_IN_CAPITALS = 6


def pieces(run: str) -> Iterator[str]:
    """The parts of ASCII letters and ' that are said apart: words in small letters, and single capitals to name.

    `iPhone` gives `iphone`, `macOS` gives `mac O S`, and `VIPs` gives `V I P's`.
    """
    run = run.strip("'")
    if run.lower() in usage.SPELT:
        yield from run.upper()
        return
    if not _is_abbreviation(run) and _is_known(run.lower()):
        yield from _known(run.lower())
        return
    stem, ending = match.groups() if (match := _ENDING.fullmatch(run)) else (run, "")
    found = [piece for part in _CASE_RUN.findall(stem) for piece in _same_case_pieces(part)]
    if ending and "'" not in found[-1]:
        found[-1] += f"'{ending.lower()}"
    yield from found


def _is_abbreviation(run: str) -> bool:
    """Whether short capitals or a listed abbreviation outweigh what the dictionary says: IT, US, PCs, etc."""
    word = run.lower()
    if word in usage.SHORT_WORDS or word in usage.JOINED or word in usage.PRONUNCIATIONS:
        return False
    return len(run) == 1 or word in usage.SPELT or re.fullmatch("[A-Z]{2,3}('?s)?", run) is not None


def _is_known(word: str) -> bool:
    return word in usage.JOINED or word in usage.PINYIN or bool(_listed(word))


def _listed(word: str) -> list[str]:
    """The dictionary's phones, unless it spells the word out or expands a bare abbreviation (mr, ltd, mg)."""
    if word in usage.PRONUNCIATIONS:
        return usage.PRONUNCIATIONS[word]
    said = look_up(word) if re.search("[aeiouy]", word) else []
    spelt = (sound.rstrip("012") for letter in word.replace("'", "") for sound in look_up(f"{letter}."))
    return [] if all(sound.rstrip("012") == next(spelt, "") for sound in said) and not next(spelt, "") else said


def _known(word: str) -> Iterator[str]:
    for part in usage.JOINED.get(word, [word]):
        yield from part if part.isupper() else [part]


def _same_case_pieces(part: str) -> Iterator[str]:
    word = part.lower()
    if len(part) > 2 and part[:-1].isupper() and part[-1] == "s":
        *head, last = _same_case_pieces(part[:-1])
        yield from (*head, f"{last}'s")
    elif not _is_abbreviation(part) and _is_known(word):
        yield from _known(word)
    elif _is_abbreviation(part) or not _can_guess(part):
        yield from part.upper()
    else:
        yield word


def _can_guess(part: str) -> bool:
    word = part.lower()
    shortest = _SHORTEST_GUESS_IN_CAPITALS if part.isupper() else _SHORTEST_GUESS
    # A word that is in the dictionary and yet not known is one that the dictionary spells out.
    return shortest <= len(word) <= _LONGEST_WORD and not _UNSAYABLE.search(word) and not look_up(word)


def pronounce(piece: str) -> list[str]:
    """ARPAbet for one of `pieces`. A word in which the network finds no vowel is spelt out."""
    if piece.isupper():
        return look_up(f"{piece}.")
    if piece.islower() and (said := _listed(piece)):
        return said
    if match := _ENDING.fullmatch(piece):
        said = pronounce(match[1])
        return said + ending_sounds(said[-1], match[2])
    said = sound_out(piece)
    if any(sound[-1].isdigit() for sound in said):
        return said
    return [sound for letter in piece for sound in look_up(f"{letter}.")]


def ending_sounds(last: str, ending: str) -> list[str]:
    """What an ending after an apostrophe adds to a word whose last phone is `last`."""
    if ending != "s":
        return [_ENDING_SOUNDS[ending]]
    if last in ("S", "Z", "SH", "ZH", "CH", "JH"):
        return ["IH0", "Z"]
    return ["S"] if last in ("P", "T", "K", "F", "TH") else ["Z"]
