"""What a learner is to say: each syllable of a text or of pinyin, with the tones that count as right."""

import re
import unicodedata
from typing import NamedTuple

from yinjie.language import Analysis, Pause, dictionary
from yinjie.language.analysis import SpokenSyllable
from yinjie.language.characters import usual_reading
from yinjie.language.context_model import context_model
from yinjie.language.pinyin import PARTS, split
from yinjie.listen.tones import NEUTRAL


class Target(NamedTuple):
    """A syllable to be said. `tones` are all that count as right, and are empty where no tone was asked for."""

    char: str
    pinyin: str
    tones: frozenset[int]
    tone_before_pause: int = 0
    """If the tone changes in context, the unchanged one. It is right too if the speaker pauses after the syllable."""
    other_readings: frozenset[str] = frozenset()
    """Other spellings, with their tones, where the text leaves the reading in doubt. They are not called wrong."""


def targets_of_text(analysis: Analysis) -> list[Target]:
    """The tones as they are spoken. Where speakers are free to change a tone or not, both are right."""
    syllables, targets = analysis.syllables, []
    thirds = [each.lexical_tone == 3 and not each.english for each in syllables] + [False, False]
    for n, each in enumerate(syllables):
        tones = {each.tone, each.lexical_tone} if each.tone == NEUTRAL else {each.tone}
        if thirds[n] and each.pause > Pause.NONE:
            tones.add(3)
        # Only a pair inside a word has one pattern. Speakers group other third tones as they please.
        if thirds[n] and thirds[n + 1] and each.pause < Pause.CLAUSE:
            in_long_word = thirds[n + 2] and syllables[n + 1].pause == Pause.NONE
            tones |= {2, 3} if each.pause > Pause.NONE or in_long_word else set()
        if each.english:
            targets.append(Target(each.char, each.spelling, frozenset()))
        else:
            others = _other_readings(each, analysis.words[each.word])
            unchanged = 0 if each.lexical_tone in tones else each.lexical_tone
            targets.append(Target(each.char, each.spelling, frozenset(tones), unchanged, others))
    return targets


def _other_readings(syllable: SpokenSyllable, word: str) -> frozenset[str]:
    if len(dictionary.entries(word)) == 1 or not (readings := context_model().choices.get(syllable.char)):
        return frozenset()
    known = {reading for reading in (*readings, usual_reading(syllable.char)) if reading[:-1] in PARTS}
    return frozenset(reading for reading in known if reading[:-1] != syllable.pinyin)


def targets_of_pinyin(text: str) -> list[Target]:
    """Pinyin is written without tone changes, so both the written tone and the changed one are right."""
    written, targets = split(text), []
    for (toneless, tone), (_, following) in zip(written, [*written[1:], ("", 0)], strict=False):
        tones = {tone} - {0}
        if tone == following == 3 or ((toneless, tone) in (("yi", 1), ("bu", 4)) and following in (4, NEUTRAL)):
            tones.add(2)
        elif (toneless, tone) == ("yi", 1) and following:
            tones.add(4)
        targets.append(Target("", toneless + str(tone or ""), frozenset(tones)))
    return targets


def is_meant_as_pinyin(text: str) -> bool:
    """Whether it has tones and no characters. A slip in it is then an error, and is not spelt out as English."""
    text = unicodedata.normalize("NFKD", text)
    has_tone = re.search(r"[a-z:\u0308][0-5](?!\d)|[\u0304\u0301\u030c\u0300]", text)
    return bool(has_tone) and not re.search("[\u3400-\u9fff]", text)
