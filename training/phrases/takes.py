"""Commands as a kiosk would hear them, with a scorer's steps.

Most are cut from held-out speakers' sentences. Those lack the full tones of a word that is said alone, so the rest
are such words. The network has heard their one speaker, and so each is given another voice.
"""

import pickle
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from training.acoustic import rooms
from training.acoustic.corpus import held_out_speakers, table
from training.acoustic.examples import HELD_OUT_ROOMS, from_afar
from training.acoustic.responses import RESPONSES_FILE
from training.acoustic.voices import another_speaker, register_of
from yinjie.errors import YinjieError
from yinjie.language import SpokenSyllable, analyze
from yinjie.listen.align import align
from yinjie.listen.final.prosody import with_prosody
from yinjie.listen.final.scorer import Scorer
from yinjie.listen.model.features import STEP
from yinjie.listen.model.network import Network, NetworkOutputs
from yinjie.listen.model.states import SILENCE
from yinjie.listen.stream.segment import Segment
from yinjie.signal import RATE, Floats, Samples
from yinjie.signal.audiofile import read_audio

WHOLE = 99
LENGTHS = (1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 3, 3, 4, 4, 4, 6, 9, WHOLE, WHOLE)
"""Of the takes that are cut from each sentence, in syllables."""
WORDS = 1200
WORD_SPEAKER = "words"

_LEAST_FIT = 0.7  # a sentence that aligns worse was misread, by its speaker or by the analyser
_CUTS_TRIED = 4
_WORDS_FOR_REGISTER = 40
_BACKGROUND_STEPS = 14


class Sentence(NamedTuple):
    speaker: str
    samples: Samples
    syllables: tuple[SpokenSyllable, ...]
    edges: np.ndarray  # (syllables, 2): the samples where each starts and ends


class Take(NamedTuple):
    speaker: str
    syllables: tuple[SpokenSyllable, ...]
    outputs: NetworkOutputs
    speech: tuple[int, int]  # in steps
    in_room: bool


class Places(NamedTuple):
    responses: Floats  # of the rooms that the network's training leaves out
    noise: rooms.Backgrounds


class Ear(NamedTuple):
    network: Network
    scorer: Scorer

    def steps(self, samples: Samples) -> NetworkOutputs:
        segment = Segment.of_recording(samples.astype(np.float32), self.network)
        return with_prosody(self.scorer.score(segment), segment.audio)


def _aligned(folder: Path, rows: Iterable[dict[str, str]]) -> Iterator[Sentence]:
    for row in rows:
        samples, syllables = read_audio(folder / row["path"]), analyze(row["text"]).syllables
        try:
            found = align(samples, [syllable.pinyin for syllable in syllables])
        except YinjieError:
            continue
        if np.mean([each.confidence for each in found]) > _LEAST_FIT and not any(s.english for s in syllables):
            edges = (np.array([(each.start, each.end) for each in found]) * RATE).astype(int)
            yield Sentence(row.get("speaker", WORD_SPEAKER), samples, syllables, edges)


def strangers(data: Path) -> list[Sentence]:
    """The sentences of the speakers who are kept out of the network's training."""
    speakers, rows = held_out_speakers(data), table(data / "commonvoice/train.tsv")
    return list(_aligned(data / "commonvoice", (row for row in rows if row["speaker"] in speakers)))


def lone_words(data: Path, rng: np.random.Generator) -> list[Sentence]:
    rows = table(data / "hsk-words/index.tsv")
    return list(_aligned(data / "hsk-words", (rows[n] for n in rng.choice(len(rows), WORDS, replace=False))))


def _cut(sentence: Sentence, count: int, rng: np.random.Generator) -> slice:
    """Of a few stretches, the one most like a command: slow, and with a pause at either end."""
    starts, ends = sentence.edges.T
    count = min(count, len(starts))
    pauses = np.concatenate([[RATE], starts[1:] - ends[:-1], [RATE]]).clip(max=RATE // 10)
    firsts = rng.integers(len(starts) - count + 1, size=_CUTS_TRIED)
    merit = np.array([(ends - starts)[n : n + count].mean() for n in firsts]) + pauses[firsts] + pauses[firsts + count]
    first = int(firsts[merit.argmax()])
    return slice(first, first + count)


def _take(sentence: Sentence, cut: slice, register: float, places: Places, ear: Ear, rng: np.random.Generator) -> Take:
    responses, noise = places
    start, end = sentence.edges[cut.start, 0], sentence.edges[cut.stop - 1, 1]
    before = sentence.edges[cut.start - 1, 1] if cut.start else 0
    after = sentence.edges[cut.stop, 0] if cut.stop < len(sentence.edges) else len(sentence.samples)
    speech = sentence.samples[max(before, start - RATE // 20) : min(after, end + RATE // 10)]
    ramp = np.arange(len(speech), dtype=np.float32)
    speech = speech * np.minimum(1, np.minimum(ramp / 100, ramp[::-1] / 300))
    if sentence.speaker == WORD_SPEAKER:
        speech = another_speaker(speech, register, rng, rng.uniform(0.9, 1.6))
    elif rng.random() < 0.35:
        speech = another_speaker(speech, register, rng, rng.uniform(0.65, 1))
    lead = int(rng.uniform(0.25, 0.7) * RATE)
    samples = np.pad(speech, (lead, RATE * 6 // 10))
    if in_room := rng.random() < 0.5:
        simulated = rng.random() < 0.7
        samples = (
            from_afar(samples, rng.choice(responses))
            if simulated
            else rooms.reverberant(samples, rng, rng.uniform(-9, 7))
        )
    if rng.random() < 0.4:
        samples = rooms.coloured(samples, rng, 3)
    decibels = rng.uniform(8, 25) if rng.random() < (0.7 if in_room else 0.25) else rng.uniform(25, 55)
    loudness = samples[lead : lead + len(speech)].std()
    samples = samples + noise.draw(len(samples)) * loudness * 10 ** (-decibels / 20)
    if rng.random() < 0.1:
        samples = rooms.narrowed(samples, rng)
    steps = (lead // STEP, (lead + len(speech)) // STEP)
    return Take(sentence.speaker, sentence.syllables[cut], ear.steps(samples), steps, in_room)


def _background(speaker: str, noise: rooms.Backgrounds, ear: Ear) -> Take:
    """Nobody talks to the kiosk. Its `speech` is the stretch that is most like speech."""
    outputs = ear.steps(noise.draw(2 * RATE))
    first = int(np.convolve(outputs["state"][:, SILENCE], np.ones(_BACKGROUND_STEPS), "valid").argmin())
    return Take(speaker, (), outputs, (first, first + _BACKGROUND_STEPS), True)


def takes(data: Path, cache: Path, ear: Ear, stride: int = 1) -> list[Take]:
    """From the file `cache`, which is made first if it is missing. The simulated rooms lie beside it.

    Only one take in `stride` is made, for a scorer that is slow.
    """
    if not cache.exists():
        rng, sentences = np.random.default_rng(0), strangers(data)
        noise = rooms.Backgrounds(data / "noise", lambda: sentences[rng.integers(len(sentences))].samples, rng)
        made, places = [], Places(np.load(cache.with_name(RESPONSES_FILE))[:HELD_OUT_ROOMS], noise)
        for n, sentence in enumerate(sentences):
            register, counts = register_of(sentence.samples), LENGTHS[n % stride :: stride]
            made += [_take(sentence, _cut(sentence, count, rng), register, places, ear, rng) for count in counts]
            made.append(_background(sentence.speaker, noise, ear))
        words = lone_words(data, rng)
        register = register_of(np.concatenate([word.samples for word in words[:_WORDS_FOR_REGISTER]]))
        made += [_take(word, slice(0, len(word.edges)), register, places, ear, rng) for word in words[::stride]]
        cache.write_bytes(pickle.dumps(made))
    loaded: list[Take] = pickle.loads(cache.read_bytes())
    return loaded
