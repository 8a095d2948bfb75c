"""Whether the cost of a long queue, and of a text in many pieces, grows in step with their size.

python -m benchmarks.growth

Each figure is the cost of the last thousand over that of the first thousand, so 1 means linear growth. The CPU
time of each thousand is the least of three runs.
"""

import asyncio
import gc
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

from yinjied.audio.playback import PlaybackBuffer
from yinjied.config.language import LanguageSettings
from yinjied.config.speech import SpeechSettings
from yinjied.core.speech.journal import Journal
from yinjied.core.speech.player import Player
from yinjied.messages.commands import say_from
from yinjied.messages.hub import Hub
from yinjied.system.watchdog import Watchdog
from yinjied.voices.renderer import SpeechRenderer

COUNT = 10_000
BATCH = 1000
RUNS = 3
SETTINGS = SpeechSettings(queue_limit=COUNT, messages_per_second=100_000, piece_timeout_seconds=600)


def bytes_written() -> int:
    """All that this process has written so far."""
    return int(dict(line.split(": ") for line in Path("/proc/self/io").read_text().splitlines())["wchar"])


@contextmanager
def player_without_speaker(renderer: SpeechRenderer) -> Iterator[Player]:
    with tempfile.TemporaryDirectory() as folder:
        journal = Journal(Path(folder, "journal.sqlite"))
        try:
            yield Player(Hub(lambda command: None), PlaybackBuffer(), renderer, SETTINGS, Watchdog(), journal)
        finally:
            journal.close()


def costs(player: Player, payload: Callable[[int], dict[str, object]], meter: Callable[[], float]) -> list[float]:
    """What each thousand payloads cost."""
    readings = [meter()]
    for number in range(1, COUNT + 1):
        player.say(say_from(payload(number), player))
        if number % BATCH == 0:
            readings.append(meter())
    return [after - before for before, after in pairwise(readings)]


async def measure() -> None:
    renderer = SpeechRenderer(SETTINGS, LanguageSettings())
    # As the service does when its speaker opens. Otherwise one pass over the voice's tables lands in some thousand.
    gc.freeze()
    runs = []
    for _ in range(RUNS):
        with player_without_speaker(renderer) as player:
            runs.append(costs(player, lambda number: {"text": f"请{number}号", "expires_in": 3600}, time.process_time))
            assert len(player.queue) == COUNT
    seconds = [min(batch) for batch in zip(*runs, strict=True)]
    print(f"CPU to queue a thousand messages, last over first: {seconds[-1] / seconds[0]:.2f}")
    print(f"CPU to queue {COUNT:,} messages: {sum(seconds):.1f} s")
    with player_without_speaker(renderer) as player:
        written = costs(player, lambda number: {"id": "a", "text": "好", "more": True}, bytes_written)
        assert len(player.unfinished("a").text) == COUNT
    print(f"bytes written for a thousand pieces, last over first: {written[-1] / written[0]:.2f}")
    print(f"bytes written for {COUNT:,} pieces: {sum(written) / 1e6:.0f} MB")


def main() -> None:
    asyncio.run(measure())


if __name__ == "__main__":
    main()
