"""The verdicts of `align` on native speakers: against their own text, and against texts that they did not say.

python -m benchmarks.pronunciation DATA [--model large] [--held-out] [--every N]
"""

import argparse
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np

from training.acoustic.corpus import held_out_speakers, table
from yinjie.language import analyze
from yinjie.language.pinyin import PARTS, parse, without_erhua
from yinjie.listen.final.scorer import Scorer, StreamedScorer
from yinjie.listen.model.features import STEP
from yinjie.listen.model.folder import shipped_model
from yinjie.listen.model.network import NetworkOutputs
from yinjie.listen.pronunciation import Assessment, Judge, Target, Verdict, targets_of_pinyin, targets_of_text
from yinjie.listen.stream.segment import Segment
from yinjie.signal import RATE, Samples
from yinjie.signal.audiofile import read_audio
from yinjied.cli.model_option import chosen_model

_FEWEST_FOR_MISCUES = 6


class Case(NamedTuple):
    targets: list[Target]
    samples: Samples
    outputs: NetworkOutputs


def with_another_tone(target: Target, rng: np.random.Generator) -> Target:
    tone = int(rng.choice(sorted({1, 2, 3, 4} - target.tones)))
    return target._replace(tones=frozenset([tone]), tone_before_pause=0)


def with_another_sound(target: Target, rng: np.random.Generator) -> Target:
    """One that shares its initial or its final."""
    initial, final = PARTS[without_erhua(parse(target.pinyin)[0])]
    near = [s for s, parts in PARTS.items() if (parts[0] == initial) != (parts[1] == final)]
    return target._replace(pinyin=str(rng.choice(near)))


def miscues(judge: Judge, case: Case, own: Assessment, rng: np.random.Generator) -> Iterator[tuple[str, str | None]]:
    """The text gains a syllable or loses one, and the recording is cut in the middle or has its first half twice."""
    targets, samples, outputs = case
    at, half = int(rng.integers(len(targets))), len(targets) // 2
    stranger = Target("", str(rng.choice(list(PARTS))), frozenset([int(rng.integers(1, 5))]))
    longer = judge.assess_scored(samples, outputs, [*targets[:at], stranger, *targets[at:]])
    yield "tones of omitted syllables", longer.syllables[at].tone_verdict
    shorter = judge.assess_scored(samples, outputs, targets[:at] + targets[at + 1 :])
    yield "added syllables", "found" if len(shorter.extras) > len(own.extras) else "missed"
    if steps := round(own.syllables[half].start * RATE / STEP):
        stopped = judge.assess_scored(samples[: steps * STEP], outputs[:steps], targets)
        yield from (("tones after a stop", s.tone_verdict) for s in stopped.syllables[half:] if s.tone_verdict)
        twice = np.concatenate([samples[: steps * STEP], samples]), np.concatenate([outputs[:steps], outputs])
        kinds = [extra.kind for extra in judge.assess_scored(*twice, targets).extras]
        yield from (("repeated syllables", "found" if n < kinds.count("repeated") else "missed") for n in range(half))


def measure(name: str, judge: Judge, cases: Iterable[Case], miscues_every: int = 3) -> None:
    rng = np.random.default_rng(0)
    found: defaultdict[str, list[str | None]] = defaultdict(list)
    for n, case in enumerate(cases):
        targets, samples, outputs = case
        own = judge.assess_scored(samples, outputs, targets)
        sounds, tones = [s.sound_verdict for s in own.syllables], [s.tone_verdict for s in own.syllables]
        found["right sounds"] += sounds
        found["right tones"] += filter(None, tones)
        worst = next((verdict for verdict in ("wrong", "not said") if verdict in (*sounds, *tones)), "neither")
        found["recordings, by their worst verdict"].append(worst)
        found["recordings, by extra syllables"].append("some" if own.extras else "none")
        others, at = [with_another_tone(target, rng) for target in targets], int(rng.integers(len(targets)))
        others[at] = with_another_sound(others[at], rng)
        changed = judge.assess_scored(samples, outputs, others).syllables
        found["wrong tones"] += [s.tone_verdict for s in changed]
        found["wrong sounds"].append(changed[at].sound_verdict)
        if len(targets) >= _FEWEST_FOR_MISCUES and n % miscues_every == 0:
            for kind, outcome in miscues(judge, case, own, rng):
                found[kind].append(outcome)
    for kind, some in found.items():
        outcomes = [each for each in dict.fromkeys([*get_args(Verdict), *sorted(map(str, some))]) if each in some]
        print(
            f"{name}, {len(some)} {kind}:", ", ".join(f"{each} {some.count(each) / len(some):.1%}" for each in outcomes)
        )


def scored(scorer: Scorer, recordings: Iterable[tuple[list[Target], Samples]]) -> Iterator[Case]:
    for targets, samples in recordings:
        yield Case(targets, samples, scorer.score(Segment.of_recording(samples, shipped_model().network)))


def listed(index: Path, rows: Sequence[dict[str, str]]) -> Iterator[tuple[list[Target], Samples]]:
    return ((targets_of_text(analyze(row["text"])), read_audio(index.parent / row["path"])) for row in rows)


def lone_syllables(data: Path) -> Iterator[tuple[list[Target], Samples]]:
    paths = [path for path in sorted((data / "syllables/yali").iterdir()) if path.stem[:-1] in PARTS]
    return ((targets_of_pinyin(path.stem), np.pad(read_audio(path), RATE // 5)) for path in paths[::5])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--model", choices=["small", "large"], default="small")
    parser.add_argument("--held-out", action="store_true", help="only the speakers on whom the limits are set")
    parser.add_argument("--every", type=int, default=1, help="take every Nth sentence")
    options = parser.parse_args()
    scorer = chosen_model(options.model).large or StreamedScorer(shipped_model())
    judge, words = Judge(scorer=scorer), options.data / "words/index.tsv"
    index = options.data / ("commonvoice/train.tsv" if options.held_out else "commonvoice/dev.tsv")
    speakers = held_out_speakers(options.data) if options.held_out else None
    rows = [row for row in table(index) if speakers is None or row["speaker"] in speakers]
    measure("sentences", judge, scored(scorer, listed(index, rows[:: options.every])))
    if not options.held_out:
        measure("words", judge, scored(scorer, listed(words, table(words))))
        measure("lone syllables", judge, scored(scorer, lone_syllables(options.data)))


if __name__ == "__main__":
    main()
