"""English words to constraint trees, by either convention."""

import re
import unicodedata
from itertools import accumulate
from typing import Literal

from yinjie.errors import YinjieError
from yinjie.language.english import celex, phonotactics
from yinjie.language.english.morphology import Joint, Junction, inner_junctions, part_starts
from yinjie.language.english.phones import Phone, arpabet_phone, parse_phones
from yinjie.language.english.tree import ConstraintTree, find_gaps, grow_tree
from yinjie.language.english.words import pieces, pronounce

Convention = Literal["paper", "celex"]

_CONVENTIONS = {
    "paper": (phonotactics.find_nuclei, phonotactics.paper_cut),
    "celex": (celex.find_nuclei, celex.celex_cut),
}
_DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def syllabify(word: str, phones: str | None = None, *, convention: Convention = "paper") -> ConstraintTree:
    """The syllables of `word`, said as `phones` (ARPAbet or IPA) or else as the dictionary or its letters suggest.

    >>> [" ".join(phone.text for phone in syllable.phones) for syllable in syllabify("likewise").syllables]
    ['L AY1 K', 'W AY2 Z']

    Raises YinjieError for an unknown phone, or for a word that is not in Latin letters and comes without phones.
    """
    if convention not in _CONVENTIONS:
        raise YinjieError(f"there is no convention {convention!r}; choose {' or '.join(_CONVENTIONS)}")
    plain = plain_letters(word)
    runs = re.findall(r"[A-Za-z][A-Za-z']*|[0-9]", plain)
    sounds = parse_phones(phones or "")
    if not sounds and (foreign := re.search(r"[^\W\x00-\x7f]", plain)):
        raise YinjieError(f"cannot pronounce {foreign[0]!r} in {word!r}; give the word's phones")
    if sounds and len(runs) < 2:
        return parts_tree(word, ["".join(runs)], [0], sounds, convention)
    parts = [piece for run in runs for piece in pieces(_DIGITS[int(run)] if run.isdigit() else run)]
    said = [tuple(map(arpabet_phone, pronounce(part))) for part in parts]
    starts = part_starts(said, sounds) if sounds else list(accumulate(map(len, said), initial=0))[:-1]
    return parts_tree(word, parts, starts, sounds or tuple(phone for part in said for phone in part), convention)


def plain_letters(word: str) -> str:
    """Without accents, full-width forms or curly apostrophes: `Ｃafé` gives `Cafe`."""
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", word)).replace("’", "'")


def parts_tree(
    word: str, parts: list[str], starts: list[int], phones: tuple[Phone, ...], convention: Convention
) -> ConstraintTree:
    """The tree of a word whose `parts` begin at `starts` among its phones and share no syllable."""
    junctions = [Junction(start, Joint.HYPHEN, firm=True) for start in starts[1:]]
    find_nuclei, cut = _CONVENTIONS[convention]
    nuclei: list[range] = []
    for part, start, end in zip(parts, starts, [*starts[1:], len(phones)], strict=False):
        own = phones[start:end]
        junctions += (Junction(start + inner.position, inner.joint, inner.firm) for inner in inner_junctions(part, own))
        nuclei += (range(start + nucleus.start, start + nucleus.stop) for nucleus in find_nuclei(own))
    return grow_tree(word, phones, nuclei, list(find_gaps(phones, nuclei, junctions)), cut)
