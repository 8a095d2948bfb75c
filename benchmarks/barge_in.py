"""Barge-in with the speaker looped into the microphone, through PortAudio and a private PulseAudio, in real time.

python -m benchmarks.barge_in DATA [--talkers N] [--only PART ...]

The commands are the shortest sentences of Common Voice's dev speakers, said while the service reads announcements.
"""

import argparse
import asyncio
import itertools
import os
import re
import tempfile
import time
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from benchmarks.harness import Sound
from training.acoustic.corpus import table
from yinjie.listen.events import Syllable, Utterance
from yinjie.signal import RATE, Samples
from yinjie.signal.audiofile import read_audio, write_wav
from yinjied.config.settings import Settings
from yinjied.core.core import Core, Models
from yinjied.integrations.barge_in import interrupt_on_phrases
from yinjied.messages.commands import Say
from yinjied.messages.events import Event, Progress
from yinjied.messages.taps import Block

# The echo's level against the talker's, in dB. In "quiet" the service says nothing, and in "alone" nobody else does.
PARTS = {"quiet": 0, "alone": 0, "faint": -20, "medium": -10, "loud": 0}
TALKER_LEVEL = 0.05
NOISE_LEVEL = 3e-4
LEAD_SECONDS = 8
GAP_SECONDS = 2
ALONE_SECONDS = 90


@dataclass
class Tally:
    """What one run of the service heard."""

    samples: int = 0
    deaf_samples: int = 0
    energy: float = 0.0
    played_energy: float = 0.0
    syllables: int = 0
    interruptions: int = 0
    phrases: list[str] = field(default_factory=list)
    delays: list[float] = field(default_factory=list)

    def hear(self, start: int, block: Block) -> None:
        self.samples = start + len(block.samples)
        if block.gated:
            self.deaf_samples += len(block.samples)
        else:
            self.energy += float(block.samples @ block.samples) / RATE

    def play(self, samples: Samples, rate: int) -> None:
        self.played_energy += float(samples @ samples) / rate

    def notice(self, event: Event) -> None:
        self.syllables += isinstance(event, Syllable)
        self.interruptions += isinstance(event, Progress) and event.reason == "interrupted by a phrase"
        if isinstance(event, Utterance) and event.phrase:
            self.phrases.append(event.phrase.text)
            self.delays.append(self.samples / RATE - event.end)


def level(samples: Samples) -> float:
    """The RMS of the frames within 20 dB of the loudest."""
    powers = np.mean(samples[: len(samples) // 320 * 320].reshape(-1, 320) ** 2, axis=1)
    return float(np.sqrt(powers[powers > powers.max() / 100].mean()))


def commands(data: Path, count: int) -> dict[str, Samples]:
    rows = {re.sub(r"\W", "", row["text"]): row["path"] for row in table(data / "commonvoice/dev.tsv")}
    texts = sorted((text for text in rows if re.fullmatch("[\u4e00-\u9fff]{3,}", text)), key=len)[:count]
    takes = {text: read_audio(data / "commonvoice" / rows[text]) for text in texts}
    return {text: samples * np.float32(TALKER_LEVEL / level(samples)) for text, samples in takes.items()}


def in_a_room(takes: list[Samples]) -> Samples:
    gap = np.zeros(GAP_SECONDS * RATE, np.float32)
    track = np.concatenate(
        [np.zeros(LEAD_SECONDS * RATE, np.float32), *(part for take in takes for part in (take, gap))]
    )
    return track + np.random.default_rng(0).normal(0, NOISE_LEVEL, len(track)).astype(np.float32)


async def run(settings: Settings, models: Models, texts: list[str], sound: Sound, folder: Path) -> tuple[Tally, int]:
    """Play room.wav while the service reads `texts` over and over. Also gives the number of dropouts."""
    core, tally = Core(settings, models, Path(tempfile.mkdtemp(dir=folder))), Tally()
    interrupt_on_phrases(core.hub, settings.barge_in)
    core.hub.subscribe(tally.notice)
    core.hub.heard.attach(tally.hear)
    core.hub.played.attach(tally.play)
    await core.start()
    running = asyncio.create_task(core.run())
    talking = asyncio.create_task(asyncio.to_thread(sound.talk, folder / "room.wav", None))
    script = itertools.cycle(texts)
    while not talking.done():
        if texts and not any(core.hub.speech.waiting):
            core.hub.submit(Say(text="".join(itertools.islice(script, 3))))
        await asyncio.sleep(0.1)
    talking.result()
    running.cancel()
    parts = core.hub.status.parts
    await core.stop()
    core.journal.close()
    return tally, int(parts["speaker"].facts["underruns"] or 0) + int(parts["microphone"].facts["overflows"] or 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--talkers", type=int, default=20)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    takes = commands(arguments.data, arguments.talkers)
    texts = (arguments.data / "text/announcements.txt").read_text(encoding="utf-8").splitlines()
    with tempfile.TemporaryDirectory() as scratch, closing(Sound()) as sound:
        folder = Path(scratch)
        (folder / "phrases.txt").write_text("\n".join(takes), encoding="utf-8")
        settings = Settings.model_validate(
            {
                "audio": {"buffer_seconds": 0.2},
                "listen": {"phrases": folder / "phrases.txt"},
                "barge_in": {"enabled": True},
            }
        )
        models = Models.load(settings)
        sentences = (models.renderer.script(Say(text=text)).begin(0, RATE) for text in texts[:5])
        voice_level = np.mean([level(np.concatenate([*sentence.sound])) for sentence in sentences if sentence])
        sound.start()
        os.environ.update(sound.env | {"PULSE_SINK": "room"})
        for part in arguments.only:
            said = [np.zeros(ALONE_SECONDS * RATE, np.float32)] if part == "alone" else list(takes.values())
            write_wav(folder / "room.wav", in_a_room(said), RATE)
            volume = TALKER_LEVEL / voice_level * 10 ** (PARTS[part] / 20)
            wanted = settings.model_copy(update={"speech": settings.speech.model_copy(update={"volume": volume})})
            began = time.process_time()
            tally, dropouts = asyncio.run(run(wanted, models, [] if part == "quiet" else texts, sound, folder))
            load = (time.process_time() - began) / (tally.samples / RATE)
            if part == "alone":
                removed = 10 * np.log10(tally.played_energy / tally.energy)
                result = f"{removed:.0f} dB removed; {tally.syllables} syllables and {len(tally.phrases)} phrases heard"
            else:
                result = (
                    f"{len(set(tally.phrases))} of {len(takes)} commands heard; {tally.interruptions} interruptions; "
                    f"median {np.median(tally.delays or [np.nan]):.2f} s after the last syllable"
                )
            deaf = f"{dropouts} dropouts, deaf for {tally.deaf_samples / tally.samples:.0%}"
            print(f"{part:6} {result} ({tally.samples / RATE:.0f} s, {deaf}, {load:.0%} of a core)")


if __name__ == "__main__":
    main()
