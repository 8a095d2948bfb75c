"""Syllables as the neural voice spells them: IPA symbols, with an arrow for a tone and a mark for English stress."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from yinjie.language import Pause, SpokenSyllable
from yinjie.language.english import Phone, Syllable
from yinjie.language.english.mandarin import bilingual_syllables, mandarin_syllables
from yinjie.language.pinyin import PARTS


def _table(pairs: str) -> dict[str, str]:
    return dict(pair.split() for pair in pairs.split(","))


_INITIALS = {"": ""} | _table(
    "b p, p pʰ, m m, f f, d t, t tʰ, n n, l l, g k, k kʰ, h x, j ʨ, q ʨʰ, x ɕ, zh ꭧ, ch ꭧʰ, sh ʂ, r ɻ, z ʦ, c ʦʰ, s s"
)
# The tone stands at the star.
_FINALS = _table(
    "a a*, o wo*, e ɤ*, ai ai*, ei ei*, ao au*, ou ou*, an a*n, en ə*n, ang a*ŋ, eng ə*ŋ, ong ʊ*ŋ, er ɚ*, "
    "i i*, ii ɨ*, iii ɨ*, ia ja*, io jɔ*, ie je*, iao jau*, iou jou*, ian jɛ*n, in i*n, iang ja*ŋ, ing i*ŋ, "
    "iong jʊ*ŋ, u u*, ua wa*, uo wo*, uai wai*, uei wei*, uan wa*n, uen wə*n, uang wa*ŋ, ueng wə*ŋ, "
    "v y*, ve ɥe*, van ɥɛ*n, vn y*n"
)
_TONES = {1: "→", 2: "↗", 3: "↓", 4: "↘", 5: ""}
# A capital is a diphthong.
_ENGLISH = _table(
    "AA ɑ, AE æ, AH ʌ, AO ɔ, AW W, AY I, EH ɛ, ER ɜɹ, EY A, IH ɪ, IY i, OW O, OY Y, UH ʊ, UW u, P p, B b, T t, D d, "
    "K k, G ɡ, F f, V v, TH θ, DH ð, S s, Z z, SH ʃ, ZH ʒ, HH h, CH ʧ, JH ʤ, M m, N n, NG ŋ, L l, R ɹ, W w, Y j"
)
_UNSTRESSED = {"AH": "ə", "ER": "əɹ"}
_STRESSES = ("", "ˈ", "ˌ")

UNSTRESSED = 6
"""The `tone` of an English syllable is this plus its stress: 1 for the main one, 2 for a lesser one."""

SOUNDS = "".join(
    sorted(
        {*"".join([*_INITIALS.values(), *_FINALS.values(), *_TONES.values(), *_ENGLISH.values(), *_STRESSES])} - {"*"}
    )
)
"""Every symbol. The weights depend on their order."""


class PhoneticSyllable(NamedTuple):
    """A Mandarin or English syllable, spelt in SOUNDS."""

    sounds: str
    pinyin: str
    """Toneless, and empty for English."""
    tone: int
    pause: Pause
    source: int = 0
    """The index of the analysis's syllable that gives its rate, pitch, volume and pause."""


def mandarin(pinyin: str, tone: int, pause: Pause = Pause.NONE, *, erhua: bool = False) -> PhoneticSyllable:
    """A toneless syllable in a tone from 1 to 5."""
    initial, final = PARTS[pinyin]
    rhyme = "ɔ*" if pinyin in ("o", "lo") else _FINALS[final]
    if erhua:
        rhyme = _retroflexed(rhyme)
    return PhoneticSyllable(_INITIALS[initial] + rhyme.replace("*", _TONES[tone]), pinyin, tone, pause)


def voiceless_symbols(syllable: PhoneticSyllable) -> int:
    """How many of a Mandarin syllable's sounds come before the voice sets in."""
    initial = PARTS[syllable.pinyin][0]
    return 0 if initial in ("m", "n", "l", "r") else len(_INITIALS[initial])


def _retroflexed(rhyme: str) -> str:
    """The r takes the place of a closing n or i."""
    return rhyme.removesuffix("n").replace("ai*", "a*").replace("ei*", "ə*").replace("ɛ", "a").replace("ɨ", "ə") + "ɚ"


def _english_sound(phone: Phone) -> str:
    return (not phone.stress and _UNSTRESSED.get(phone.sound)) or _STRESSES[phone.stress] + _ENGLISH[phone.sound]


def _english(syllable: Syllable) -> PhoneticSyllable:
    stress = max(phone.stress for phone in syllable.phones)
    return PhoneticSyllable("".join(map(_english_sound, syllable.phones)), "", UNSTRESSED + stress, Pause.NONE)


def _latin(run: str) -> Iterator[PhoneticSyllable]:
    for word in bilingual_syllables(run):
        *head, last = (_english(each) if isinstance(each, Syllable) else mandarin(*each) for each in word)
        yield from (*head, last._replace(pause=Pause.WORD))


def _pause(syllable: SpokenSyllable) -> Pause:
    """A break that SSML times ends a clause, unless it is too short to hear."""
    if syllable.pause_seconds is None:
        return syllable.pause
    return max(syllable.pause, Pause.CLAUSE) if syllable.pause_seconds > 0.02 else min(syllable.pause, Pause.WORD)


def transcribe(syllables: Sequence[SpokenSyllable]) -> list[PhoneticSyllable]:
    """The analysis's syllables, with English sounds in place of the nearest Mandarin ones that it gives for English."""
    spelt: list[PhoneticSyllable] = []
    first = 0
    while first < len(syllables):
        syllable = syllables[first]
        if syllable.english:
            last = min(first + max(1, len(mandarin_syllables(syllable.char))), len(syllables)) - 1
            *head, closing = _latin(syllable.char)
            spelt += (each._replace(source=first) for each in head)
            spelt.append(closing._replace(pause=max(_pause(syllables[last]), Pause.WORD), source=last))
        else:
            last, said = first, mandarin(syllable.pinyin, syllable.tone, _pause(syllable), erhua=syllable.erhua)
            spelt.append(said._replace(source=first))
        first = last + 1
    return spelt
