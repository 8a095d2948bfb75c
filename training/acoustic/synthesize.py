"""Have Kokoro say what the corpus lacks, in many blended voices. Stop it at any time; the same command goes on.

The lines are lone syllables, words, sentences, digits and letters. The folder is one for `corpus --synthetic`.
"""

import argparse
import json
import random
import re
import string
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import torch

from training.acoustic.corpus import table
from training.voice.kokoro import Kokoro, Plan
from training.voice.script import Line, read_script
from training.voice.teach import FEWEST_TOKENS, LEAD_FRAMES, TAIL_FRAMES, spell
from yinjie.files import replacing
from yinjie.language import Pause, analyze
from yinjie.language.pinyin import SYLLABLES
from yinjie.speak.neural.phones import mandarin

SPEAKERS = 300
WOMEN_SHARE = 0.7  # the recorded sentences are mostly men's
FOREIGN_TIMBRE = 0.9
COMMON_WORDS = 30_000


def lines(texts: Path) -> Iterator[Line]:
    draw = random.Random(0)
    rows = sorted(table(texts / "everyday/word-counts.tsv"), key=lambda row: -int(row["count"]))
    words = [row["word"] for row in rows[:COMMON_WORDS] if len(row["word"]) > 1]
    prose = "".join(row["text"] for row in table(texts / "polyphones.tsv"))
    clauses = re.findall("(?<=[，。])[\u4e00-\u9fff]{6,16}(?=[，。])", prose)
    talk = re.findall("[\u4e00-\u9fff]{5,16}", (texts / "everyday/tatoeba.txt").read_text(encoding="utf-8"))
    while True:
        # Several to a line: the teacher's shortest lines are its worst.
        for pauses in ([Pause.CLAUSE], [Pause.NONE, Pause.WORD]):
            any_syllables = [mandarin(s, draw.randint(1, 4), draw.choice(pauses)) for s in draw.sample(SYLLABLES, 12)]
            yield Line("syllables", "", False, any_syllables)
        digits = "".join(draw.choices("零一二三四五六七八九幺", k=draw.randint(3, 6)))
        letters = "，".join("".join(draw.choices(string.ascii_uppercase, k=3)) for _ in range(2))
        short = "，".join([*draw.sample(words, 3), draw.choice([digits, letters, "".join(draw.sample(words, 2))])])
        for text in (short, f"{draw.choice(clauses)}，{draw.choice(talk)}"):
            # Letters are said as the analyser spells them, which is how phrases expect them.
            said = analyze(text).syllables
            if not any(each.erhua for each in said):
                yield Line("syllables", text, False, [mandarin(each.pinyin, each.tone, each.pause) for each in said])


def style_of(teacher: Kokoro, names: list[str], speaker: int, tokens: int) -> np.ndarray:
    """A blend of the Chinese voices of one sex, whose timbre leans towards one voice of any language."""
    rng = np.random.default_rng(speaker)
    same_sex = [name for name in names if name[1] == ("f" if speaker < WOMEN_SHARE * SPEAKERS else "m")]
    chinese = [name for name in same_sex if name[0] == "z"]
    style = teacher.style(dict(zip(chinese, rng.dirichlet([0.5] * len(chinese)), strict=True)), tokens)
    foreign = teacher.style({str(rng.choice(same_sex)): 1.0}, tokens)
    style[:128] += rng.uniform(0, FOREIGN_TIMBRE) * (foreign - style)[:128]
    return style


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kokoro", type=Path)
    parser.add_argument("data", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--lines", type=int, default=1200)
    options = parser.parse_args()
    torch.set_flush_denormal(True)
    (options.folder / "takes").mkdir(parents=True, exist_ok=True)
    # Lines that are written stay as they are, since takes may have been made of them.
    with (options.folder / "script.jsonl").open("a", encoding="utf-8") as file:
        for line in islice(lines(options.data / "text"), len(read_script(options.folder)), options.lines):
            print(json.dumps(line, ensure_ascii=False), file=file)
    teacher, names = Kokoro(options.kokoro), sorted(path.stem for path in (options.kokoro / "voices").iterdir())
    for number, line in enumerate(read_script(options.folder)):
        if (path := options.folder / "takes" / f"{number:05}.npz").exists():
            continue
        rng, symbols = np.random.default_rng(number), spell(line)[0]
        style = style_of(teacher, names, speaker := int(rng.integers(SPEAKERS)), max(len(symbols), FEWEST_TOKENS))
        plan = teacher.plan(symbols, style, rng.uniform(0.8, 1.15))
        first = max(0, plan.frames[0] - LEAD_FRAMES)
        kept = slice(first, np.flatnonzero(plan.energy.max(1) > 0).max(initial=first) + TAIL_FRAMES)
        plan = Plan(plan.lengths, *(track[kept] for track in plan[1:]))
        samples = teacher.speak(plan, np.stack([style[:128]] * 2), np.zeros(len(plan.pitch)))
        with replacing(path) as file:
            np.savez(file, voice=speaker, samples=np.round(samples.clip(-1, 1) * 32767).astype(np.int16))


if __name__ == "__main__":
    main()
