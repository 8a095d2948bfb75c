"""A target text for the page, and how an attempt to say it went."""

import re
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from yinjie.errors import YinjieError
from yinjie.language import Analysis
from yinjie.language.pinyin import marked, parse
from yinjie.listen.align import LONGEST_SECONDS
from yinjie.listen.pronunciation import Judge
from yinjie.listen.targets import Target, is_meant_as_pinyin, targets_of_pinyin, targets_of_text
from yinjie.signal import RATE
from yinjied.config.listen import ModelName
from yinjied.models.listening import choose_model
from yinjied.web.monitor.wire import syllable_fields

MAX_TARGET_SYLLABLES = 60
MAX_TARGET_CHARACTERS = 500
MAX_ATTEMPT_BYTES = 2 * RATE * LONGEST_SECONDS + 4 * MAX_TARGET_CHARACTERS
_SYLLABLES_IN_BRACES = 8  # an inline reading holds 80 characters


class TargetText(NamedTuple):
    """`spoken` is the message that makes the voice say it."""

    targets: list[Target]
    spoken: str


async def read_target(text: str, analyze: Callable[[str], Awaitable[Analysis]]) -> TargetText:
    """Chinese text, or pinyin with tones."""
    if len(text) > MAX_TARGET_CHARACTERS:
        raise YinjieError(f"a target may have {MAX_TARGET_CHARACTERS} characters")
    targets: list[Target] = []
    if is_meant_as_pinyin(text) or (text.isascii() and re.search("[a-z]", text)):
        targets = targets_of_pinyin(text)
    elif re.search("[a-z]", text, re.IGNORECASE):
        with suppress(YinjieError):
            targets = targets_of_pinyin(text)
    if targets and not any(target.tones for target in targets):
        raise YinjieError("the pinyin has no tones; write it like ni3 hao3 or nǐ hǎo")
    found = TargetText(targets, _spoken(targets)) if targets else TargetText(targets_of_text(await analyze(text)), text)
    if not 0 < len(found.targets) <= MAX_TARGET_SYLLABLES:
        raise YinjieError(f"a target needs from 1 to {MAX_TARGET_SYLLABLES} syllables, not {len(found.targets)}")
    return found


def _spoken(targets: Sequence[Target]) -> str:
    """A reading in braces is said as it stands, so the sure tone changes are made here. That of yi is not sure."""
    said = [re.sub(r"\d", "2", t.pinyin) if 2 in t.tones and t.pinyin != "yi1" else t.pinyin for t in targets]
    said = [pinyin if pinyin[-1].isdigit() else f"{pinyin}5" for pinyin in said]
    groups = (said[at : at + _SYLLABLES_IN_BRACES] for at in range(0, len(said), _SYLLABLES_IN_BRACES))
    return " ".join(f"pinyin{{{' '.join(group)}}}" for group in groups)


def practice_of(target: TargetText, pcm: bytes, model: ModelName = "small") -> dict[str, Any]:
    """A cell for each syllable, with its verdicts if there are 16-bit samples to judge and it was said."""
    cells: list[dict[str, Any]] = []
    for each in target.targets:
        toneless, tone = parse(each.pinyin)
        cells.append({"text": each.char, "marked": marked(toneless, tone), "tone": tone, "hasTone": bool(each.tones)})
    answer = {"cells": cells, "spoken": target.spoken}
    if len(pcm) % 2:
        raise YinjieError("the target should be followed by 16-bit samples")
    if not pcm:
        return answer
    try:
        judge = Judge(scorer=choose_model(model).large)
        found = judge.assess(np.frombuffer(pcm, "<i2") / np.float32(32768), target.targets)
    except YinjieError as error:
        return answer | {"problem": str(error)}
    for cell, said in zip(cells, found.syllables, strict=True):
        if said.heard:
            cell["said"] = {
                "start": said.start,
                "end": said.end,
                "marked": marked(said.heard, said.heard_tone),
                "tone": said.heard_tone,
                "verdicts": {"sound": said.sound_verdict, "tone": said.tone_verdict},
            }
    extras = [asdict(extra) | {"marked": marked(extra.heard, extra.heard_tone)} for extra in found.extras]
    return answer | {"extras": extras, "heard": [*map(syllable_fields, found.heard)]}
