"""English phones, read from ARPAbet or IPA."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cache

from yinjie.errors import YinjieError

VOWELS = frozenset(["AA", "AE", "AH", "AO", "AW", "AY", "EH", "ER", "EY", "IH", "IY", "OW", "OY", "UH", "UW"])

# The paper's first table: stops, fricatives and affricates, nasals, liquids, glides, vowels.
_BY_SONORITY = ("P B T D K G", "F V TH DH S Z SH ZH HH CH JH", "M N NG", "L R", "W Y", " ".join(VOWELS))
SONORITY = {sound: level for level, sounds in enumerate(_BY_SONORITY, 1) for sound in sounds.split()}

_ARPABET_EXTRAS = {"AX": "AH", "AXR": "ER", "IX": "IH", "UX": "UW", "DX": "T", "EL": "L", "EM": "M", "EN": "N"}

# British and American symbols, and the older ones of Chinese dictionaries, which write ɪ as i and ʊ as u.
_IPA_BY_SOUND = (
    "AA ɑ ɑː aː ɒ a, AE æ, AH ʌ ə ɐ, AO ɔ ɔː oː ɔə, AW aʊ au aʊə auə, AY aɪ ai aɪə aiə, EH ɛ e ɛː eə ɛə, "
    "ER ɜ ɜː əː ɝ ɝː ɚ, EY eɪ ei eː eɪə eiə, IH ɪ ᵻ ɨ ɪə iə, IY i iː, OW oʊ ou əʊ əu o əʊə əuə oʊə, "
    "OY ɔɪ ɔi oɪ oi ɔɪə ɔiə oiə, UH ʊ ʊə uə, UW u uː, P p, B b, T t ɾ ʔ, D d, K k x, G g ɡ, F f, V v, TH θ, DH ð, "
    "S s, Z z, SH ʃ, ZH ʒ, HH h, CH tʃ ʧ t͡ʃ, JH dʒ ʤ d͡ʒ, M m, N n, NG ŋ, L l ɫ, R r ɹ, W w ʍ, Y j"
)
_IPA = {symbol: sound for sound, *symbols in map(str.split, _IPA_BY_SOUND.split(",")) for symbol in symbols}
_SYLLABIC_MARKS = "\u0329\u030d"
_IPA_TOKEN = re.compile(
    "(?P<main>[ˈ'’])|(?P<lesser>[ˌ,])|[-.·‿/\\[\\]()\\s]|"
    f"(?P<symbol>{'|'.join(sorted(_IPA, key=len, reverse=True)).replace('ː', '[ː:]')})"
    "[ː:ˑʰʲ˞\u0300-\u036f]*|(?P<stray>.)"
)


@dataclass(frozen=True, slots=True)
class Phone:
    """One speech sound."""

    text: str
    """As it was written: `AE1`, `iː`."""
    sound: str
    """The nearest ARPAbet symbol, without stress."""
    stress: int = 0
    """1 for the main stress, 2 for a lesser one, else 0."""
    syllabic: bool = False
    """A consonant that is marked as the nucleus of a syllable."""

    @property
    def is_vowel(self) -> bool:
        return self.sound in VOWELS


def parse_phones(written: str) -> tuple[Phone, ...]:
    """Phones from ARPAbet, parted by spaces, or from IPA, with or without spaces. Syllable marks are passed over."""
    tokens = [token for token in written.split() if token not in ("-", ".")]
    # Lower-case ARPAbet shows itself by its stress digits; without them it would be IPA.
    if re.search("[A-Z0-9]", written):
        return tuple(map(arpabet_phone, tokens))
    return _parse_ipa(unicodedata.normalize("NFD", written))


@cache
def arpabet_phone(token: str) -> Phone:
    """One ARPAbet symbol with its stress digit, if it has one."""
    name = token.upper()
    symbol, digit = (name[:-1], name[-1]) if name.endswith(("0", "1", "2")) else (name, "")
    sound = _ARPABET_EXTRAS.get(symbol, symbol)
    syllabic = symbol in ("EL", "EM", "EN")
    if sound not in SONORITY or (digit and sound not in VOWELS and not syllabic):
        raise YinjieError(f"{token!r} is not an ARPAbet phone; write phones like W AY1 F AY2, parted by spaces")
    return Phone(name, sound, int(digit or 0), syllabic)


def _parse_ipa(written: str) -> tuple[Phone, ...]:
    phones: list[Phone] = []
    stress = 0
    for token in _IPA_TOKEN.finditer(written):
        if token["stray"]:
            raise YinjieError(f"{token['stray']!r} in {written!r} is not an IPA symbol of English")
        if token["main"] or token["lesser"]:
            stress = 1 if token["main"] else 2
        elif token["symbol"]:
            phone = Phone(token[0], _IPA[token["symbol"].replace(":", "ː")])
            if phone.is_vowel:
                phone, stress = replace(phone, stress=stress), 0
            elif any(mark in phone.text for mark in _SYLLABIC_MARKS):
                phone = replace(phone, syllabic=True)
            phones.append(phone)
    return tuple(phones)
