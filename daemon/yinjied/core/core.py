"""Listening and speaking, put together. The core talks only to its hub, and knows nothing of who is on it."""

import asyncio
import logging
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from yinjie.errors import YinjieError
from yinjie.listen import Listener
from yinjied.audio.capture import Capture
from yinjied.audio.echo import EchoCanceller
from yinjied.audio.manager import DeviceManager
from yinjied.audio.playback import BLOCK_SECONDS, PlaybackBuffer
from yinjied.config.settings import Settings
from yinjied.core.listening.conversation import Conversation
from yinjied.core.listening.gate import MicrophoneGate
from yinjied.core.listening.last_good import keep_phrases, with_last_good_phrases
from yinjied.core.listening.thread import ListenerThread
from yinjied.core.speech.journal import Journal
from yinjied.core.speech.player import Player
from yinjied.listeners import listener_for
from yinjied.messages.commands import Command, Control, Interrupt, Refusal, Say
from yinjied.messages.events import Event, Health, Progress
from yinjied.messages.hub import Hub
from yinjied.models.listening import choose_model
from yinjied.system import clock
from yinjied.system.watchdog import Watchdog
from yinjied.voices.renderer import SpeechRenderer

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.5
_OPEN_SECONDS = 10.0


@dataclass(frozen=True)
class Models:
    """The parts that are slow to load and that a reload replaces. `listener` may be the reason why there is none."""

    renderer: SpeechRenderer
    listener: Listener | Health
    model: Health = field(default_factory=lambda: Health("off"))
    """Which listening model is in use."""

    @classmethod
    def load(cls, settings: Settings) -> Self:
        """Load what can be loaded. Blocks, on a first run for as long as the voice takes to obtain."""
        renderer = SpeechRenderer(settings.speech, settings.language)
        # With phrases or answers, a dialogue goes on by touch.
        if settings.audio.input == "none" and not (settings.listen.phrases or settings.listen.answers):
            return cls(renderer, Health("off"))
        model = choose_model(settings.listen.model)
        try:
            return cls(renderer, listener_for(settings, model), model.health)
        except YinjieError as error:
            return cls(renderer, Health("failed", str(error)))

    @property
    def problems(self) -> list[str]:
        detail = self.listener.detail if isinstance(self.listener, Health) else None
        return self.renderer.problems + ([detail] if detail else [])


class Core:
    """Made and used on the event loop."""

    def __init__(self, settings: Settings, models: Models, state_folder: Path) -> None:
        self.journal = Journal(state_folder / "journal.sqlite")
        """It outlasts `stop`, as messages and the broker's answers may still come. Close it last."""
        self.hub = Hub(self._obey, self.journal.delivered)
        self.settings = settings
        self._watchdog = Watchdog()
        self._clock = clock.ClockWatch()
        self._quiet_until = 0.0
        self._playback = PlaybackBuffer(settings.speech.volume)
        self._gate = MicrophoneGate(self._playback, settings.listen.gate_tail_seconds)
        self.player = Player(self.hub, self._playback, models.renderer, settings.speech, self._watchdog, self.journal)
        capture = Capture(self._gate.closed)
        canceller = self._cancel_echo(capture) if settings.barge_in.enabled else None
        loop = asyncio.get_running_loop()
        self._listening = ListenerThread(
            self.hub,
            capture,
            self._gate,
            self._watchdog,
            canceller,
            lambda item: loop.call_soon_threadsafe(self._conversation.receive, item),
        )
        self.hub.report("model", models.model)
        self._state_folder = state_folder
        self._use(models.listener, settings)
        self.hub.speech, self.hub.played = self.player, self._playback.tap
        self._conversation: Conversation = Conversation(self.hub, self._listening, settings.listen, state_folder)
        self._audio = DeviceManager(
            settings.audio,
            capture,
            self._playback,
            state_folder / "speech",
            self._watchdog,
            lambda rate: loop.call_soon_threadsafe(self.player.use_speaker, rate),
        )
        self.hub.subscribe(self._notice)

    async def start(self) -> None:
        """Open the devices, or find that they cannot be opened."""
        self.player.recover()
        self._listening.start()
        self._audio.start()
        await asyncio.to_thread(self._audio.tried.wait, _OPEN_SECONDS)
        self._report()

    async def run(self) -> None:
        """Keep the journal, the status and the watchdog up to date until cancelled. A file as input begins now."""
        self._audio.play_file.set()
        while True:
            self.journal.tend()
            self.player.recover()
            self._report()
            await asyncio.sleep(_TICK_SECONDS)

    async def stop(self) -> None:
        """Let speech fade out, and close the devices."""
        self._conversation.close()
        self.player.close()
        await asyncio.sleep(self.settings.audio.buffer_seconds + 3 * BLOCK_SECONDS)
        await asyncio.to_thread(self._audio.stop)
        await asyncio.to_thread(self._listening.stop)

    def reconfigure(self, settings: Settings, models: Models) -> None:
        """Take up new settings. A message that has begun ends as it began."""
        self.player.reconfigure(settings.speech, models.renderer)
        self.hub.report("model", models.model)
        self._use(models.listener, settings)
        self._conversation.reconfigure(settings.listen)
        self._gate.tail_seconds = settings.listen.gate_tail_seconds
        # Otherwise a volume that was set by command stands.
        if settings.speech.volume != self.settings.speech.volume:
            self._playback.volume = settings.speech.volume
        self.settings = settings
        self._report()

    def _use(self, listener: Listener | Health, settings: Settings) -> None:
        if isinstance(listener, Health):
            self._listening.use(*with_last_good_phrases(listener, settings, self._state_folder))
        else:
            keep_phrases(listener, settings, self._state_folder)
            self._listening.use(listener, Health("ok"))

    def _cancel_echo(self, capture: Capture) -> EchoCanceller | None:
        try:
            canceller = EchoCanceller(
                lambda: self._playback.underruns + capture.overflows, lambda: self._playback.volume
            )
        except YinjieError as error:
            self.hub.report("barge_in", Health("failed", f"{error}; until then nothing is heard during speech"))
            return None
        self._playback.reference.attach(capture.note_played)
        self._gate.echo_cancelled = True
        self.hub.report("barge_in", Health("ok"))
        return canceller

    def _obey(self, command: Command) -> None:
        match command:
            case Say():
                self._say(command)
                return
            case Control(command="listen" | "hear"):
                self._conversation.obey(command)
                return
            case Interrupt(reason=reason):
                self.player.skip(reason)
                return
            case Refusal():
                self.player.refuse(command)
                return
            case Control(command="cancel", id=str(message_id)):
                self.player.cancel(message_id)
            case Control(command="stop"):
                self.player.stop()
            case Control(command="skip"):
                self.player.skip()
            case Control(command="pause" | "resume"):
                self.player.pause(command.command == "pause")
            case Control(command="mute" | "unmute"):
                self._gate.muted = command.command == "mute"
            case Control(volume=float(volume)):
                self._playback.volume = volume
        self._report()

    def _say(self, message: Say) -> None:
        try:
            self._conversation.check(message.expect)
        except YinjieError as error:
            self.player.refuse(Refusal(message.id, str(error), message.more))
            return
        self.player.say(message)
        self._conversation.update()

    def _notice(self, event: Event) -> None:
        match event:
            case Progress(busy=True):
                # Even a line that the log's throttle drops would slow the reading of a flood.
                if clock.uptime() > self._quiet_until:
                    self._quiet_until = clock.uptime() + 1
                    log.warning("messages are being rejected: %s", event.reason)
            case Progress(state="rejected" | "failed" | "expired"):
                log.warning("message %r %s: %s", event.id, event.state, event.reason)
            case Progress(state="finished" | "cancelled"):
                log.debug("message %r %s", event.id, event.state)

    def _report(self) -> None:
        microphone = self._audio.microphone
        hung = self._watchdog.check()
        self.hub.report("microphone", replace(microphone, facts={**microphone.facts, "muted": self._gate.muted}))
        self.hub.report("speaker", self._audio.speaker)
        self.hub.report("listener", self._listening.health)
        self.hub.report("voice", self.player.voice_health)
        self.hub.report("journal", self.journal.health)
        self.hub.report("clock", self._clock.check())
        self.hub.report("watchdog", Health("failed", f"hung: {', '.join(hung)}") if hung else Health("ok"))
