"""The model on speakers that it never heard, with the endpointer beside webrtcvad and Silero VAD.

pip install --no-deps silero-vad
python -m benchmarks.recognition DATA [--model large] [--work WORK] [--only PART ...]
"""

import argparse
import re
import time
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from importlib.metadata import distribution
from itertools import cycle, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import soxr
import webrtcvad
from pypinyin import lazy_pinyin

from benchmarks.listeners import add_model_option, listener_of
from training.acoustic.corpus import Corpus, table
from training.segmenter.edges import edge_scores
from yinjie.inference import open_session
from yinjie.language import analyze
from yinjie.language.characters import fold
from yinjie.language.pinyin import PARTS
from yinjie.listen import Listener, Profile, Syllable, Utterance, make_take
from yinjie.listen.align import align
from yinjie.signal import HOP, RATE, Samples
from yinjie.signal.audiofile import read_audio
from yinjied.audio.capture import BLOCK_SECONDS
from yinjied.models.listening import choose_model

BLOCK = round(BLOCK_SECONDS * RATE)
Clip = tuple[str, Samples]
Options = argparse.Namespace
HAN = "[\u4e00-\u9fff]"


@cache
def clips(index: Path, most: int = 320) -> list[Clip]:
    return [(row["text"], read_audio(index.parent / row["path"])) for row in table(index)[:most]]


@cache
def lone_syllables(data: Path) -> dict[tuple[str, int], Samples]:
    paths = sorted((data / "syllables/yali").iterdir())
    return {(p.stem[:-1], int(p.stem[-1])): read_audio(p) for p in paths if p.stem[:-1] in PARTS}


def utterances(listener: Listener, samples: Samples) -> list[Utterance]:
    listener.reset()
    return [event for event in listener.feed(samples) + listener.flush() if isinstance(event, Utterance)]


def syllables(listener: Listener, samples: Samples) -> list[Syllable]:
    return [syllable for utterance in utterances(listener, samples) for syllable in utterance.syllables]


def edits(said: Sequence[str], heard: Sequence[str]) -> int:
    places = np.arange(len(heard) + 1)
    costs = places
    for word in said:
        kept = np.minimum(costs[1:] + 1, costs[:-1] + [word != other for other in heard])
        costs = np.minimum.accumulate(np.append(costs[0] + 1, kept) - places) + places
    return int(costs[-1])


def in_noise(some: list[Clip], noise: Samples, decibels: float = 10) -> list[Clip]:
    """With half a second more at each end, against the louder half of each clip's 20 ms frames."""
    rng, mixed = np.random.default_rng(0), []
    for text, samples in some:
        samples = np.pad(samples, RATE // 2)
        power = np.mean(samples[: len(samples) // 320 * 320].reshape(-1, 320) ** 2, axis=1)
        piece = noise.take(rng.integers(len(noise)) + np.arange(len(samples)), mode="wrap")
        level = np.sqrt(power[power >= np.median(power)].mean() / 10 ** (decibels / 10))
        mixed.append((text, (samples + piece / piece.std() * level).astype(np.float32)))
    return mixed


def in_rooms(some: list[Clip], folder: Path) -> list[Clip]:
    """With half a second more at each end, through each of the folder's impulse responses in turn."""
    responses, echoed = [read_audio(path) for path in sorted(folder.iterdir())], []
    for (text, samples), response in zip(some, cycle(responses)):
        samples = np.pad(samples, RATE // 2)
        size = 1 << (len(samples) + len(response)).bit_length()
        heard = np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(response, size))[: len(samples)]
        echoed.append((text, (heard * samples.std() / heard.std()).astype(np.float32)))
    return echoed


def at_8_khz(some: list[Clip]) -> list[Clip]:
    return [(text, soxr.resample(soxr.resample(samples, RATE, 8000), 8000, RATE)) for text, samples in some]


def characters(text: str) -> str:
    return "".join(re.findall(HAN, fold(text)))


def show_errors(name: str, listener: Listener, some: list[Clip]) -> None:
    results = [(characters(text), utterances(listener, x)) for text, x in some]
    pairs = [(lazy_pinyin(text), [s for each in heard for s in each.syllables]) for text, heard in results]
    miswritten = sum(edits(text, characters("".join(each.text or "" for each in heard))) for text, heard in results)
    total = sum(len(said) for said, _ in pairs)
    wrong = sum(edits(said, [s.pinyin for s in heard]) for said, heard in pairs)
    counts = [(len(said), abs(len(said) - len(heard))) for said, heard in pairs]
    short = [off == 0 for length, off in counts if length <= 10]
    print(
        f"{name}: syllable error {wrong / total:.1%}, count error {sum(off for _, off in counts) / total:.1%}", end=""
    )
    print(f", character error {miswritten / total:.1%}", end="")
    print(f", right count in {np.mean(short):.1%} of {len(short)} sentences of up to ten syllables")


def sentences(options: Options) -> None:
    strangers, listener = clips(options.data / "commonvoice/dev.tsv"), listener_of(options.model)
    show_errors("as recorded", listener, strangers)
    show_errors("coffee shop", listener, in_noise(strangers, read_audio(options.data / "noise/coffee-shop.opus")))
    show_errors("8 kHz", listener, at_8_khz(strangers))
    show_errors("lobbies", listener, in_rooms(strangers, options.data / "rooms"))
    show_errors("Taiwan", listener, clips(options.data / "taiwan/index.tsv"))


def isolated(options: Options) -> None:
    """As a stranger, and then enrolled on three tones of each syllable and tested on the fourth."""
    said, listener, scorer = lone_syllables(options.data), listener_of(options.model), choose_model(options.model).large
    takes = [make_take(*name, samples) for name, samples in said.items()]
    profiles = {t: Profile.learn(take for take in takes if take.tone != t) for t in (1, 2, 3, 4)}
    enrolled = {t: Listener(profile=profile, scorer=scorer) for t, profile in profiles.items()}
    for title, listeners in (("stranger", dict.fromkeys(enrolled, listener)), ("enrolled", enrolled)):
        heard: dict[tuple[str, int], Any] = {name: listeners[name[1]].isolated(x)[0] for name, x in said.items()}
        marks = [(s.pinyin == n, n in (s.pinyin, *s.alternatives), s.tone == t) for (n, t), s in heard.items()]
        print("{}: first choice {:.1%}, in three {:.1%}, tone {:.1%}".format(title, *np.mean(marks, axis=0)))


def adaptation(options: Options) -> None:
    """Running speech by a speaker enrolled on up to three takes of each syllable, cut from other sentences."""
    own = [c for c in clips(options.data / "aishell1-speaker/index.tsv", 500) if re.fullmatch(f"{HAN}+", c[0])]
    cuts: dict[str, list[Samples]] = {}
    for text, samples in own[::2]:
        for s in align(samples, [s.pinyin for s in analyze(text).syllables]):
            if s.end - s.start > 0.15:
                cuts.setdefault(s.pinyin, []).append(samples[int(s.start * RATE) : int(s.end * RATE)])
    takes = [make_take(name, 0, np.pad(cut, 800)) for name, found in cuts.items() for cut in found[:3]]
    show_errors("stranger", Listener(), own[1::2])
    show_errors(f"enrolled on {len(takes)} takes", Listener(profile=Profile.learn(takes)), own[1::2])


def edges(options: Options) -> None:
    def found(samples: Samples) -> list[tuple[int, int]]:
        return [(round(s.start * RATE / HOP), round(s.end * RATE / HOP)) for s in syllables(listener, samples)]

    listener, said, pairs = Listener(), lone_syllables(options.data), []
    for text, _ in clips(options.data / "aishell1-speaker/index.tsv"):
        pieces = [said[key] for s in analyze(text).syllables if (key := (s.pinyin, s.tone)) in said]
        joins = (np.cumsum([RATE // 2, *map(len, pieces)]) // HOP).tolist()
        if pieces:
            pairs.append((list(pairwise(joins)), found(np.pad(np.concatenate(pieces), RATE // 2))))
    print("joins of known position", edge_scores(pairs))
    if options.work:
        corpus = Corpus(options.work)
        strangers = [r for r in corpus.recordings if r.held_out]
        pairs = [([(start, end) for start, _, end in r.times], found(corpus.samples(r))) for r in strangers]
        print("HMM alignments", edge_scores(pairs))


def show_commands(options: Options, name: str, some: list[Clip], listed: int) -> None:
    """Every second text is on the list, and the others must match nothing."""
    texts = sorted({text for text, _ in some}, key=lambda text: (len(text), text))[: 2 * listed]
    listener = listener_of(options.model, texts[::2])
    heard = [(t, [u.phrase.text for u in utterances(listener, x) if u.phrase]) for t, x in some if t in texts]
    right = [found == [text] for text, found in heard if text in texts[::2]]
    false = [bool(found) for text, found in heard if text not in texts[::2]]
    print(f"{name}: {np.mean(right):.1%} of {len(right)} right, {np.mean(false):.1%} of {len(false)} falsely accepted")


def two_syllable_words(some: list[Clip]) -> Iterator[Clip]:
    """Cut from sentences where the aligner puts them, so they are quicker and less clear than a command."""
    for text, samples in some:
        analysis = analyze(text)
        found = align(samples, [s.pinyin for s in analysis.syllables])
        for number, word in enumerate(analysis.words):
            own = [place for place, s in zip(found, analysis.syllables, strict=True) if s.word == number]
            if len(own) == len(word) == 2 and own[1].end - own[0].start >= 0.45:
                yield word, np.pad(samples[int(own[0].start * RATE) : int(own[1].end * RATE)], RATE // 3)


def commands(options: Options) -> None:
    one_speaker = [c for c in clips(options.data / "aishell1-speaker/index.tsv", 500) if c[0].isalnum()]
    show_commands(options, "one stranger's commands", one_speaker, 60)
    strangers = clips(options.data / "commonvoice/dev.tsv")
    unbroken = [(bare, samples) for text, samples in strangers if (bare := text.rstrip("。！？")).isalnum()]
    show_commands(options, "strangers' sentences", unbroken, 60)
    words = list(two_syllable_words(strangers))
    vocabulary = set(np.random.default_rng(0).permutation(sorted({word for word, _ in words}))[:100])
    words = [clip for clip in words if clip[0] in vocabulary]
    show_commands(options, "two syllables", words, 50)
    show_commands(options, "two syllables at 8 kHz", at_8_khz(words), 50)


def runs(flags: Sequence[bool], seconds: float) -> int:
    """How many utterances a frame-by-frame detector makes: 0.25 s of speech, ended by 0.7 s without."""
    frames = np.flatnonzero(flags)
    return sum(
        len(run) * seconds >= 0.25 for run in np.split(frames, np.flatnonzero(np.diff(frames) * seconds > 0.7) + 1)
    )


def by_webrtcvad(samples: Samples) -> int:
    vad, pcm = webrtcvad.Vad(2), (samples[: len(samples) // 480 * 480].clip(-1, 1) * 32767).astype(np.int16)
    return runs([vad.is_speech(frame.tobytes(), RATE) for frame in pcm.reshape(-1, 480)], 0.03)


@cache
def silero() -> Any:
    return open_session(Path(str(distribution("silero-vad").locate_file("silero_vad/data/silero_vad.onnx"))))


def by_silero(samples: Samples) -> int:
    state, padded, flags = np.zeros((2, 1, 128), np.float32), np.pad(samples, (64, 0)), []
    for at in range(0, len(samples) - 511, 512):
        chance, state = silero().run(None, {"input": padded[None, at : at + 576], "state": state, "sr": np.array(RATE)})
        flags.append(chance.item() > 0.5)
    return runs(flags, 0.032)


def endpointing(options: Options) -> None:
    strangers = clips(options.data / "commonvoice/dev.tsv")
    listener = listener_of("small", ["你好", "谢谢", "开灯", "关灯", "再见", "好"])
    noises = {path.stem: read_audio(path) for path in sorted((options.data / "noise").iterdir())}
    noises |= {path.stem: read_audio(path)[: 60 * RATE] for path in options.sounds}
    noisy = in_noise(strangers[::3], noises["coffee-shop"])
    detectors: dict[str, Callable[[Samples], int]] = {
        "Yinjie": lambda samples: len(utterances(listener, samples)),
        "webrtcvad": by_webrtcvad,
        "Silero": by_silero,
    }
    for name, count in detectors.items():
        rates = {noise: round(count(x) * 60 * RATE / len(x), 1) for noise, x in noises.items()}
        print(f"{name}: utterances a minute in noise alone {rates}")
        print(f"{name}: misses {sum(not count(x) for _, x in noisy)} of {len(noisy)} sentences in the coffee shop")
    heard = [(noise, u.phrase.text) for noise, x in noises.items() for u in utterances(listener, x) if u.phrase]
    print("phrases in noise alone:", heard)


def live(options: Options) -> None:
    """In the service's blocks. A syllable's delay is the audio since its end, plus the work that gave it."""
    own = clips(options.data / "aishell1-speaker/index.tsv", 500)
    talk, quiet = np.concatenate([x for _, x in own[-30:]]), read_audio(options.data / "noise/pink-noise.opus")
    thousand = [text[at : at + 6] for text, _ in own for at in (0, 3, 6) if len(text) > at + 3][:1000]
    for name, listener, samples in (
        ("idle", Listener(), quiet),
        ("speech", Listener(), talk),
        (f"speech with {len(set(thousand))} phrases", listener_of("small", thousand), talk),
    ):
        began, delays = time.process_time(), []
        by_silero(samples)
        peer, began = time.process_time() - began, time.process_time()
        for at in range(0, len(samples), BLOCK):
            before, events = time.process_time(), listener.feed(samples[at : at + BLOCK])
            now = (at + BLOCK) / RATE + time.process_time() - before
            delays += [now - event.end for event in events if isinstance(event, Syllable)]
        ours = time.process_time() - began
        print(f"{name}: {ours * RATE / len(samples):.2%} of a core, {ours / peer:.1f} times Silero VAD")
        if delays:
            print(
                "  seconds from a syllable's end to its event, median and p95:",
                np.percentile(delays, [50, 95]).round(3),
            )
    listener, began = Listener(), time.process_time()
    utterances(listener, talk)
    print(f"a whole file: {len(talk) / RATE / (time.process_time() - began):.0f} times real time")


def main() -> None:
    every = sentences, isolated, adaptation, edges, commands, endpointing, live
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--work", type=Path, help="the folder that training.acoustic.hmm_align filled")
    parser.add_argument("--sounds", type=Path, nargs="+", default=[], help="more recordings with no speech")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    add_model_option(parser)
    options = parser.parse_args()
    for name in options.only:
        parts[name](options)


if __name__ == "__main__":
    main()
