"""The endpointer, the energy segmenter, the templates and the tone finder, on speakers that they were not fitted to.

python -m benchmarks.papers_listening DATA [--work WORK] [--only PART ...]
"""

import argparse
import re
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import webrtcvad

from training.acoustic.corpus import Corpus, table
from training.segmenter.edges import edge_scores
from yinjie.language.pinyin import PARTS
from yinjie.listen import Listener, Profile, Syllable, Take, make_take
from yinjie.listen.classic.energy import EnergySegmenter
from yinjie.listen.classic.template.recognizer import TemplateRecognizer, Templates
from yinjie.listen.isolated import lone_syllable
from yinjie.listen.stages import SampleSpan
from yinjie.listen.stream.endpointer import STEP, Closed, Endpointer, Opened
from yinjie.listen.tones import lone_tone_scores
from yinjie.signal import HOP, RATE, Samples
from yinjie.signal.audiofile import read_audio


def syllables_in(samples: Samples) -> list[tuple[int, int]]:
    """The start and end, in frames, of each syllable that the endpointer and the segmenter find."""
    endpointer, found = Endpointer(), []
    for piece in endpointer.feed(samples) + endpointer.flush():
        if isinstance(piece, Opened):
            origin, segmenter = piece.start, EnergySegmenter()
        else:
            spans = segmenter.flush() if isinstance(piece, Closed) else segmenter.feed(piece)
            found += [((origin + start) // HOP, (origin + end) // HOP) for start, end in spans]
    return found


def percent(values: Iterable[bool]) -> str:
    return f"{np.mean(list(values)):.1%}"


def span_of(take: Take) -> SampleSpan:
    return lone_syllable(take.samples) or SampleSpan(0, len(take.pcm))


def templates(options: argparse.Namespace) -> None:
    """Enrol on three tones of each syllable and test on the fourth, for each tone."""
    paths = [path for path in sorted((options.data / "syllables/yali").iterdir()) if path.stem[:-1] in PARTS]
    takes = [make_take(path.stem[:-1], int(path.stem[-1]), read_audio(path)) for path in paths]
    guesses = []
    for tone in (1, 2, 3, 4):
        profile = Profile.learn(take for take in takes if take.tone != tone)
        known = Templates(profile.codebooks)
        for take in (take for take in takes if take.tone == tone):
            guesses.append(
                (take, TemplateRecognizer(known, profile.register).recognize_alone(take.samples, span_of(take)))
            )
    print("first choice", percent(guess.ranked[0] == take.syllable for take, guess in guesses), "of", len(guesses))
    print("in three", percent(take.syllable in guess.ranked for take, guess in guesses))
    print(f"mean confidence {np.mean([guess.confidence for _, guess in guesses]):.1%}")
    print("tone, enrolled", percent(guess.tone == take.tone for take, guess in guesses))
    print(
        "tone, stranger",
        percent(lone_tone_scores(t.samples[slice(*span_of(t))], None).argmax() + 1 == t.tone for t in takes),
    )


def counts(options: argparse.Namespace) -> None:
    index = options.data / "aishell1-speaker/index.tsv"
    pairs = [
        (len(re.findall("[\u4e00-\u9fff]", row["text"])), len(syllables_in(read_audio(index.parent / row["path"]))))
        for row in table(index)[::2]
        if not re.search("[A-Za-z0-9]", row["text"])  # their number of syllables is not known
    ]
    error = sum(abs(true - found) for true, found in pairs) / sum(true for true, _ in pairs)
    print(f"count error {error:.1%} in {len(pairs)} sentences")


def edges(options: argparse.Namespace) -> None:
    if not options.work:
        print("edges need --work")
        return
    corpus = Corpus(options.work)
    pairs = [
        (
            [(start, end) for start, _, end in recording.times],
            syllables_in(corpus.samples(recording)),
        )
        for recording in corpus.recordings
        if recording.held_out and recording.times
    ]
    print(edge_scores(pairs), "in", len(pairs), "sentences")


def by_endpointer(samples: Samples) -> np.ndarray:
    """For each step, whether it is let through."""
    endpointer, passed, at = Endpointer(), np.zeros(len(samples) // STEP + 1, bool), 0
    for piece in endpointer.feed(samples) + endpointer.flush():
        if isinstance(piece, Opened):
            at = piece.start // STEP
        elif not isinstance(piece, Closed):
            passed[at], at = True, at + 1
    return passed[:-1]


def by_webrtcvad(samples: Samples) -> np.ndarray:
    """The same for webrtcvad alone, in the same mode and with the same pre-roll and hangover."""
    vad, pcm = webrtcvad.Vad(1), (steps_of(samples).clip(-1, 1) * 32767).astype(np.int16)
    speech = [vad.is_speech(step.tobytes(), RATE) for step in pcm]
    return np.convolve(speech, np.ones(10 + 1 + 24))[10:][: len(speech)] > 0


def steps_of(samples: Samples) -> Samples:
    return samples[: len(samples) // STEP * STEP].reshape(-1, STEP)


def endpoints(options: argparse.Namespace) -> None:
    """Speech is what lies within 20 dB of a clean sentence's loudest step."""
    index = options.data / "commonvoice/dev.tsv"
    sentences = [read_audio(index.parent / row["path"]) for row in table(index)[::3]]
    cafe, pink = (read_audio(options.data / f"noise/{name}.opus") for name in ("coffee-shop", "pink-noise"))
    rng = np.random.default_rng(0)

    def at_10_db(samples: Samples, noise: Samples) -> Samples:
        power = steps_of(samples).var(axis=1)
        noise = np.take(noise, rng.integers(len(noise)) + np.arange(len(samples)), mode="wrap")
        return samples + noise / noise.std() * np.sqrt(power[power >= np.median(power)].mean() / 10)

    conditions: dict[str, Callable[[Samples], Samples]] = {
        "as recorded": lambda x: x,
        "peak at -54 dBFS": lambda x: x / np.abs(x).max() / 500,
        "pink noise": lambda x: at_10_db(x, pink),
        "coffee shop": lambda x: at_10_db(x, cafe),
    }
    speech = np.concatenate([(power := steps_of(x).var(axis=1)) > power.max() / 100 for x in sentences])
    roar = (np.resize(pink, 60 * RATE) / pink.std() / 10).astype(np.float32)
    for passed_by in (by_endpointer, by_webrtcvad):
        for name, condition in conditions.items():
            passed = np.concatenate([passed_by(condition(x)) for x in sentences])
            print(f"{passed_by.__name__}, {name}: {np.mean(~passed[speech]):.2%} of speech lost")
        print(f"{passed_by.__name__}: {percent(passed_by(roar))} of pink noise at -20 dBFS passed")


def speed(options: argparse.Namespace) -> None:
    """CPU time when fed 30 ms at a time, as a share of a core and as a ratio to webrtcvad alone."""
    paths = [path for path in sorted((options.data / "syllables/chen-wang").glob("*1.*")) if path.stem[:-1] in PARTS]
    profile = Profile.learn(make_take(path.stem[:-1], 1, read_audio(path)) for path in paths)
    talk = np.concatenate([read_audio(p) for p in sorted((options.data / "aishell1-speaker/clips").iterdir())[-15:]])
    for name, samples in (("idle", read_audio(options.data / "noise/pink-noise.opus")), ("talk", talk)):
        listener = Listener(segmenter="energy", recognizer="template", profile=profile)
        began = time.process_time()
        by_webrtcvad(samples)
        peer = time.process_time() - began
        delays = [
            (count * STEP / RATE - event.end)
            for count, step in enumerate(steps_of(samples), 1)
            for event in listener.feed(step)
            if isinstance(event, Syllable)
        ]
        ours = time.process_time() - began - peer
        print(f"{name}: {ours * RATE / len(samples):.2%} of a core, {ours / peer:.0f} times webrtcvad")
    print("seconds from a syllable's end to its event, median and p95:", np.percentile(delays, [50, 95]).round(2))


def main() -> None:
    parts = {part.__name__: part for part in (endpoints, counts, edges, templates, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--work", type=Path, help="the folder that training.acoustic.hmm_align filled")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    options = parser.parse_args()
    for name in options.only:
        parts[name](options)


if __name__ == "__main__":
    main()
