"""Step 2: have the teacher read the script. Stop it at any time; the same command goes on.

The first lines and the English lists are read aloud. For the others only the lengths, pitch and energy are kept, which
costs a tenth.
"""

import argparse
from itertools import groupby
from pathlib import Path

import numpy as np
import torch

from training.voice.kokoro import Kokoro, Plan
from training.voice.script import ENGLISH_LIST, Line, read_script
from yinjie.files import replacing
from yinjie.language import Pause

# For each of our voices: the blend that speaks Mandarin, and the voice that shows it English.
TEACHERS = (
    ({"zf_xiaoxiao": 1.0, "zf_xiaoyi": 1.0}, {"af_heart": 1.0}),
    ({"zm_yunxi": 1.0, "zm_yunyang": 1.0}, {"am_michael": 1.0}),
)
CARRIER = "ʂɨ↘tɤ. "  # 是的。
FEWEST_TOKENS = 60  # a voice's styles for shorter utterances flatten the tones
SECOND_VOICE_SHARE = 0.36
ENGLISH_TIMBRE = 0.7
ENGLISH_SPEED = 0.92
LEAD_FRAMES, TAIL_FRAMES, ONSET_FRAMES = 8, 8, 3


def spell(line: Line) -> tuple[list[str], list[bool]]:
    """The teacher's symbols, and which of them are English."""
    symbols, english = [], []
    for n, each in enumerate(line.syllables, 1):
        after = ", " if each.pause >= Pause.CLAUSE else " " * (each.pause >= Pause.WORD)
        if n == len(line.syllables):
            after = "?" if line.question else "."
        symbols += each.sounds + after
        inside = after == " " and not each.pinyin and not line.syllables[n].pinyin
        english += [not each.pinyin] * len(each.sounds) + [inside] * len(after)
    return symbols, english


def _middle_pitch(plan: Plan) -> float:
    return float(np.median(plan.pitch[plan.pitch > min(60, plan.pitch.max() / 2)]))


def _apart(teacher: Kokoro, symbols: list[str], voice: int, speed: float, pitch: float) -> Plan:
    """English words as an utterance of their own, with one token of near silence at each end."""
    plan = teacher.plan([*symbols, "."], teacher.style(TEACHERS[voice][1], len(symbols) + 1), speed)
    edges = plan.frames.cumsum()
    first = max(0, edges[0] - ONSET_FRAMES)
    end = max(np.flatnonzero(plan.energy.max(1) > 0).max(initial=0) + 2, edges[-4] + 2)
    closing = min(edges[-3], end - 1)
    lengths = np.array([edges[0] - first, *plan.lengths[1:-3], closing - edges[-4], end - closing])
    content, own_pitch, energy = (track[first:end] for track in plan[1:])
    return Plan(lengths, content, own_pitch * pitch / _middle_pitch(plan), energy)


def _after_carrier(teacher: Kokoro, symbols: list[str], style: np.ndarray, speed: float) -> Plan:
    """The teacher begins an utterance high, whatever the tone. So it says CARRIER first, and that is cut away."""
    plan = teacher.plan([*CARRIER, *symbols], style, speed)
    edges = plan.frames.cumsum()
    silent = np.arange(edges[0] - LEAD_FRAMES - 1, edges[0] - ONSET_FRAMES - 1).clip(0)
    kept = np.concatenate([silent, np.arange(edges[len(CARRIER)] - ONSET_FRAMES, edges[-1])])
    content = plan.content[kept]
    content[:LEAD_FRAMES] = plan.content[0]
    return Plan(np.append(LEAD_FRAMES, plan.lengths[len(CARRIER) + 1 :]), content, plan.pitch[kept], plan.energy[kept])


def plan_line(teacher: Kokoro, line: Line, voice: int, speed: float) -> tuple[Plan, np.ndarray, np.ndarray]:
    """The plan, the two timbres and each frame's share of the second.

    The Chinese voices garble English, so an English voice plans those words apart, at the Chinese voice's pitch.
    """
    symbols, english = spell(line)
    own, foreign = (teacher.style(blend, max(len(symbols), FEWEST_TOKENS)) for blend in TEACHERS[voice])
    plan, english = _after_carrier(teacher, symbols, own, speed), [False, *english, False]
    pieces, shares, first = [], [], 0
    for is_english, run in groupby(english):
        end = first + len(list(run))
        piece = plan.tokens(first, end)
        if is_english:
            piece = _apart(teacher, symbols[first - 1 : end - 1], voice, ENGLISH_SPEED * speed, _middle_pitch(plan))
        pieces.append(piece)
        shares.append(np.full(len(piece.pitch), ENGLISH_TIMBRE * is_english))
        first = end
    # The silence at each end of an English piece counts towards the token beside it.
    lengths = [piece.lengths.copy() for piece in pieces]
    for n in range(1, len(pieces), 2):
        lengths[n - 1][-1] = max(1, round(lengths[n - 1][-1])) + lengths[n][0]
        lengths[n + 1][0] = max(1, round(lengths[n + 1][0])) + lengths[n][-1]
        lengths[n] = lengths[n][1:-1]
    plan = Plan(*map(np.concatenate, zip(*pieces, strict=True)))._replace(lengths=np.concatenate(lengths))
    return plan, np.stack([own[:128], foreign[:128]]), np.concatenate(shares)


def take(teacher: Kokoro, line: Line, number: int, aloud: bool) -> dict[str, np.ndarray]:
    random = np.random.default_rng(number)
    voice = int(random.random() < SECOND_VOICE_SHARE)
    speed = random.uniform(0.9, 1.05) if random.random() < 0.75 else random.uniform(0.7, 1.3)
    plan, timbres, share = plan_line(teacher, line, voice, speed)
    # The teacher leaves a long silence after a line, which would cost as much as speech.
    kept = slice(np.flatnonzero(plan.energy.max(1) > 0).max(initial=0) + TAIL_FRAMES)
    made = {"voice": voice, "speed": speed, "lengths": plan.lengths}
    made |= {"pitch": plan.pitch[kept], "energy": plan.energy[kept]}
    if aloud:
        samples = teacher.speak(Plan(plan.lengths, *(track[kept] for track in plan[1:])), timbres, share[kept])
        made["samples"] = np.round(samples.clip(-1, 1) * 32767).astype(np.int16)
    return made


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kokoro", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--aloud", type=int, default=3050, help="how many lines are read aloud")
    options = parser.parse_args()
    torch.set_flush_denormal(True)
    teacher, folder = Kokoro(options.kokoro), options.work / "takes"
    folder.mkdir(exist_ok=True)
    for number, line in enumerate(read_script(options.work)):
        path = folder / f"{number:05}.npz"
        if not path.exists():
            made = take(teacher, line, number, number < options.aloud or line.kind == ENGLISH_LIST)
            with replacing(path) as file:
                np.savez(file, **made)


if __name__ == "__main__":
    main()
