"""The speech queue with the real analyser and voice, and a speaker that the test turns by hand."""

import asyncio

import numpy as np

from benchmarks.harness import PATIENCE
from yinjie.speak import SPEECH_RATE
from yinjied.audio.playback import PlaybackBuffer
from yinjied.config.speech import SpeechSettings
from yinjied.core.speech.journal import Journal
from yinjied.core.speech.player import Player
from yinjied.messages.commands import BadMessageError, Say, say_from
from yinjied.messages.events import Progress
from yinjied.messages.hub import Hub
from yinjied.system.watchdog import Watchdog

BLOCK = SPEECH_RATE // 50


class Rig:
    def __init__(self, renderer, folder, **settings):
        self.hub, self.playback = Hub(lambda command: None), PlaybackBuffer()
        self.journal = Journal(folder / "journal.sqlite")
        self.events, self.blocks = [], []
        self.hub.subscribe(lambda event: isinstance(event, Progress) and self.events.append(event))
        speech = SpeechSettings(**{"queue_limit": 4} | settings)
        self.player = Player(self.hub, self.playback, renderer, speech, Watchdog(), self.journal)
        self.player.recover()
        self.player.use_speaker(SPEECH_RATE)

    def say(self, name, text="好", **fields):
        self.player.say(Say(id=name, text=text, **fields))

    def send(self, **fields):
        """As a payload from the network."""
        try:
            self.player.say(say_from(fields, self.player))
        except BadMessageError as error:
            self.player.refuse(error.refusal)

    def close(self):
        self.player.close()
        self.journal.close()

    def states(self, name):
        return [event.state for event in self.events if event.id == name]

    def texts(self):
        return [event.sentence.text for event in self.events if event.sentence]

    def named(self, state):
        return [event.id for event in self.events if event.state == state]

    def sentences(self):
        return [(event.id, event.sentence.index) for event in self.events if event.sentence]

    async def turn(self):
        """Play one block, once synthesis has caught up: the test's time runs only when the speaker's does."""
        for _ in range(2):
            await asyncio.sleep(0)
        await self.player.worker.run(int)
        if (block := self.playback.pull(BLOCK, SPEECH_RATE, 0.04)) is not None:
            self.blocks.append(block)

    async def play(self, until=None):
        async with asyncio.timeout(PATIENCE):
            while not (until() if until else self.hub.status.parts["queue"].facts["speaking"] is None):
                await self.turn()

    async def sound_of(self, name, text, **fields):
        self.blocks = []
        self.say(name, text, **fields)
        await self.play()
        return np.trim_zeros(np.concatenate(self.blocks))
