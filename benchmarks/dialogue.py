"""How soon a phrase is reported, what a hesitation costs, and how often other sound wakes the kiosk.

python -m benchmarks.dialogue DATA [--only PART ...]
"""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.listeners import listener_of
from training.acoustic.corpus import table
from yinjie.language import analyze
from yinjie.listen import Listener, Phrase, State
from yinjie.listen.align import align
from yinjie.listen.phrases import Phrases
from yinjie.signal import RATE, Samples
from yinjie.signal.audiofile import read_audio
from yinjied.audio.capture import BLOCK_SECONDS

BLOCK = round(BLOCK_SECONDS * RATE)
KIOSK = Path(__file__).parents[1] / "examples/kiosk/phrases.toml"
COMMANDS = 60
HESITATIONS = (0.3, 0.6, 1.2)
NOT_WAKE_PHRASES = ("commonvoice/dev.tsv", "aishell1-speaker/index.tsv", "words/index.tsv", "taiwan/index.tsv")


def commands(data: Path) -> Iterator[tuple[str, Samples, list[float]]]:
    """One stranger's shortest sentences, each with the ends of its syllables by forced alignment."""
    rows = {row["text"]: row for row in table(data / "aishell1-speaker/index.tsv") if row["text"].isalnum()}
    for text in sorted(rows, key=lambda text: (len(text), text))[:COMMANDS]:
        samples = read_audio(data / "aishell1-speaker" / rows[text]["path"])
        yield text, samples, [each.end for each in align(samples, [s.pinyin for s in analyze(text).syllables])]


def room_tone(samples: Samples, seconds: float) -> Samples:
    """The silence before the speech, over and over."""
    return np.resize(samples[: RATE // 10], round(seconds * RATE))


def live(listener: Listener, samples: Samples) -> Iterator[tuple[str, float]]:
    """Each phrase, and when it was reported: the sound until then, in the service's blocks, and the work."""
    listener.reset()
    samples = np.concatenate([samples, room_tone(samples, 1.5)])
    for at in range(0, len(samples), BLOCK):
        began, events = time.process_time(), listener.feed(samples[at : at + BLOCK])
        now = (at + BLOCK) / RATE + time.process_time() - began
        yield from ((event.text, now) for event in events if isinstance(event, Phrase))


def latency(data: Path) -> None:
    clips = list(commands(data))
    listener = listener_of("small", [text for text, _, _ in clips])
    delays = [now - ends[-1] for text, samples, ends in clips for said, now in live(listener, samples) if said == text]
    median, p95 = np.percentile(delays, [50, 95])
    print(f"{len(delays)} of {len(clips)} commands; from the last syllable: median {median:.2f} s, p95 {p95:.2f} s")
    for seconds in HESITATIONS:
        right = 0
        for text, samples, ends in clips:
            cut = round(ends[len(ends) // 2 - 1] * RATE)
            listener.reset()
            events = listener.feed(np.concatenate([samples[:cut], room_tone(samples, seconds), samples[cut:]]))
            right += [event.text for event in events + listener.flush() if isinstance(event, Phrase)] == [text]
        print(f"with {seconds} s of hesitation in the middle: {right} of {len(clips)}")


def wakings(data: Path) -> None:
    """The example's two wake phrases. The kiosk is asleep at the start of each recording."""
    listener = Listener(phrases=Phrases(KIOSK))
    indexes = [data / name for name in NOT_WAKE_PHRASES if (data / name).exists()]
    sets = {index.parent.name: [index.parent / row["path"] for row in table(index)] for index in indexes}
    for name, paths in (sets | {"noise": sorted((data / "noise").iterdir())}).items():
        count, hours = 0, 0.0
        for path in paths:
            listener.reset()
            events = listener.feed(read_audio(path)) + listener.flush()
            count, hours = count + events.count(State("awake")), hours + listener.seconds / 3600
        print(f"{name}: {count} wakings in {hours * 60:.0f} minutes, {count / hours:.1f} an hour", flush=True)


def main() -> None:
    parts = {part.__name__: part for part in (latency, wakings)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    options = parser.parse_args()
    for name in options.only:
        parts[name](options.data)


if __name__ == "__main__":
    main()
