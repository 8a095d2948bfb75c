"""Where a unit is best cut when its neighbour in the sentence is not its neighbour in the recording.

A voiceless initial holds the last of the vowel before it, as that dies away. After another vowel this is heard as a
blip, and the vowel that lost it stops dead. So at a join those marks go with the vowel.

Pitch alone does not show where the vowel ends: in running speech, and in a room that echoes, it goes on through most of
a voiceless initial. A consonant that is cut short, or heard after another syllable, costs far more than a blip. So the
vowel takes only what is voiced, falling and free of friction, and never more than a third of the initial.
"""

import numpy as np

from yinjie.language.pinyin import PARTS
from yinjie.speak.selection.phones import SONORANTS
from yinjie.speak.selection.voice import RecordedVoice
from yinjie.speak.sound import SPEECH_RATE

_LONGEST_DECAY = round(0.03 * SPEECH_RATE)
_LARGEST_DECAY_SHARE = 1 / 3
_VOWEL_MARKS = 3
_HISS, _FAINT_HISS = 4.0, 1e-5  # friction raises the power of high frequencies this many times, and by this much
_FADED = 7.0  # dB under a final's level


def is_voiceless(toneless: str) -> bool:
    """Whether the voice stops for this syllable's initial."""
    return PARTS[toneless][0] not in SONORANTS


def own_start(voice: RecordedVoice, unit: int) -> int:
    """The unit's first mark that holds nothing of the syllable before it."""
    row = voice.units[unit]
    first, middle = int(row["first_mark"]), int(row["final_mark"])
    if row["opens"] or middle - first < 3 or not is_voiceless(voice.toneless[row["pinyin"]]):
        return first
    marks = voice.marks[first : middle + 1]
    elapsed = marks["position"][1:] - marks["position"][0]
    early = elapsed <= min(_LONGEST_DECAY, _LARGEST_DECAY_SHARE * elapsed[-1])
    decaying = early & (marks["pitch"][:-1] > 0) & (np.diff(marks["level"]) < 0)
    # Friction is judged against the vowel's last marks, since it may be there from the initial's first.
    vowel = max(first - _VOWEL_MARKS, int(voice.units["final_mark"][unit - 1]))
    end = first + int(np.cumprod(decaying).sum())
    return max(first, _before_hiss(voice, vowel, end)) if end > first else first


def own_end(voice: RecordedVoice, unit: int, *, voice_goes_on: bool) -> int:
    """The unit's end mark: with its dying away, or without any where the next syllable carries the voice on."""
    row = voice.units[unit]
    middle, end = int(row["final_mark"]), int(row["end_mark"])
    earliest = end - (end - middle) // 4
    if voice_goes_on:
        faded = voice.marks["level"][earliest:end] < row["level"] - _FADED
        end -= int(np.cumprod(faded[::-1]).sum())
    elif not row["closes"]:
        end = max(end, own_start(voice, unit + 1))
    return _before_hiss(voice, earliest, end) if end > earliest and not row["closes"] else end


def _before_hiss(voice: RecordedVoice, first: int, end: int) -> int:
    """The mark at which the next initial's friction sets in, or else `end`."""
    starts = voice.marks["position"][first:end] - voice.marks["position"][first]
    sharpness = np.add.reduceat(np.diff(voice.samples(first, end, 1), 2) ** 2, starts.astype(np.intp))
    sharpness /= np.diff(voice.marks["position"][first : end + 1]).clip(1)
    hissing = sharpness > _HISS * np.minimum.accumulate(sharpness) + _FAINT_HISS
    return first + int(hissing.argmax()) if hissing.any() else end
