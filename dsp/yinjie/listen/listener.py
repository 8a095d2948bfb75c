"""The listener: samples in, events out."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from yinjie.errors import YinjieError
from yinjie.listen.endpointer import Closed, Endpointer, Opened, Passed
from yinjie.listen.energy import EnergySegmenter
from yinjie.listen.events import Event, State, Utterance
from yinjie.listen.isolated import lone_syllable
from yinjie.listen.model.evidence import log_frequencies
from yinjie.listen.model.network import NetworkStream
from yinjie.listen.model.recognizer import ModelRecognizer
from yinjie.listen.model.segmenter import ModelSegmenter
from yinjie.listen.model.speaker import Speaker
from yinjie.listen.phrase_tracker import PhraseTracker
from yinjie.listen.profile import Profile
from yinjie.listen.template.recognizer import TemplateRecognizer, Templates
from yinjie.listen.utterance import Stages, UtteranceDecoder
from yinjie.signal import RATE, Samples

if TYPE_CHECKING:
    from yinjie.listen.phrases import Phrases

SEGMENTERS = ("model", "energy")
RECOGNIZERS = ("model", "template")
_DELAY_SECONDS = 0.5  # speech that began longer ago than this has been noticed


def _stages(segmenter: str, recognizer: str, profile: Profile | None, for_phrases: bool) -> Callable[[], Stages]:
    for kind, name, known in (("segmenter", segmenter, SEGMENTERS), ("recognizer", recognizer, RECOGNIZERS)):
        if name not in known:
            raise YinjieError(f"there is no {kind} {name!r}; choose {' or '.join(known)}")
    if recognizer == "template" and not profile:
        raise YinjieError("the template recognizer needs a speaker's profile")
    templates = Templates(profile.codebooks) if profile and recognizer == "template" else None
    speaker = Speaker(profile.embeddings, profile.codebooks) if profile and recognizer == "model" else None
    register = profile.register if profile else None
    if not for_phrases and "model" not in (segmenter, recognizer) and templates:
        return lambda: Stages(EnergySegmenter(), TemplateRecognizer(templates, register))

    def with_model() -> Stages:
        network = NetworkStream()
        return Stages(
            ModelSegmenter(network) if segmenter == "model" else EnergySegmenter(),
            TemplateRecognizer(templates, register) if templates else ModelRecognizer(network, speaker, register),
            network,
        )

    # Load the weights now, so that the first utterance does not wait for them.
    with_model(), log_frequencies()
    return with_model


class Listener:
    """Hears a stream of 16 kHz samples. The events do not depend on how the stream is chunked.

    An utterance gives `Activity`, a `Syllable` as each one ends, the `Phrase` if it is one of `phrases`,
    the `Utterance`, and `Activity` again. With `phrases` there are also `Unknown` and `State`.
    A `profile` is needed by the template recogniser, and helps the model.
    """

    def __init__(
        self,
        *,
        segmenter: str = SEGMENTERS[0],
        recognizer: str = RECOGNIZERS[0],
        profile: Profile | None = None,
        phrases: "Phrases | None" = None,
        max_utterance_seconds: float = 15.0,
    ) -> None:
        self._stages = _stages(segmenter, recognizer, profile, phrases is not None)
        self.phrases = phrases
        self.replying = False
        """Set it while a reply is on its way or being spoken, so that the time does not use up the window."""
        self._max_utterance_seconds = max_utterance_seconds
        self.reset()

    def reset(self) -> None:
        """Forget everything and start the clock at zero, for another recording."""
        self._endpointer = Endpointer(self._max_utterance_seconds)
        self._decoder: UtteranceDecoder | None = None
        self._tracker = PhraseTracker(self.phrases) if self.phrases else None
        self._gathered: Samples = np.zeros(0, np.float32)
        self._clock = 0
        self._speech_end = -math.inf

    @property
    def seconds(self) -> float:
        """How much of the stream has been fed or skipped."""
        return self._clock / RATE

    @property
    def idle(self) -> bool:
        """Whether no utterance is open, so that nothing is waiting on the next samples."""
        return self._decoder is None

    @property
    def quiet_seconds(self) -> float:
        """How long nobody has talked. A new sound counts as talk until the model has had time to judge it."""
        if self._decoder and (self._decoder.hears_speech or self._unjudged_sound()):
            return 0.0
        return self.seconds - self._speech_end

    @property
    def state(self) -> State | None:
        """Of the dialogue; None without phrases."""
        return self._tracker.dialogue.state if self._tracker else None

    def feed(self, samples: Samples) -> list[Event]:
        """The events that `samples` complete. They are float32 of shape (n,), from -1 to 1, at 16 kHz."""
        if self._tracker and self.replying:
            self._tracker.dialogue.extend(self.seconds - _DELAY_SECONDS, len(samples) / RATE)
        self._clock += len(samples)
        self._gathered = np.concatenate([self._gathered, samples], dtype=np.float32)
        wanted = min(self._decoder.samples_to_gather, self._endpointer.samples_before_closing) if self._decoder else 0
        return [] if len(self._gathered) < wanted else self._hear(self._pass_gathered()) + self._timeouts()

    def flush(self) -> list[Event]:
        """End any open utterance. Feeding may go on."""
        events = self._hear(self._pass_gathered() + self._endpointer.flush())
        return events + (self._tracker.flush() if self._tracker else [])

    def skip(self, count: int) -> list[Event]:
        """End any open utterance and advance the clock over `count` samples that are not to be heard."""
        events = self._hear(self._pass_gathered() + self._endpointer.skip(count))
        if self._tracker:
            self._tracker.dialogue.extend(self.seconds - _DELAY_SECONDS, count / RATE)
        self._clock += count
        return events + self._timeouts()

    def wait(self, seconds: float) -> list[Event]:
        """Use up so much of the dialogue's window, for time that passes with no sound to hear."""
        if self._tracker and not self.replying:
            self._tracker.dialogue.extend(-math.inf, -seconds)
        return self._timeouts()

    def listen(self, expect: Sequence[str] = (), seconds: float | None = None) -> list[Event]:
        """Open the window as the wake phrase does, or await the intents `expect` as a question does."""
        return self._needed_tracker().listen(self.seconds, expect, seconds)

    def withdraw(self, expect: Sequence[str]) -> list[Event]:
        """Await the intents `expect` no longer, since their question was cut short."""
        return self._needed_tracker().withdraw(expect)

    def hear_text(self, text: str) -> list[Event]:
        """Take typed text as the next turn of the dialogue. It needs no wake phrase."""
        return self._needed_tracker().hear_text(text, round(self.seconds, 3))

    def isolated(self, samples: Samples) -> list[Event]:
        """A whole recording taken as one syllable, apart from the stream. Silence gives no events."""
        span = lone_syllable(samples)
        tracker = PhraseTracker(self.phrases) if self.phrases else None
        return UtteranceDecoder(self._stages, 0, tracker).as_one_syllable(samples, span) if span else []

    def _pass_gathered(self) -> list[Passed]:
        gathered, self._gathered = self._gathered, np.zeros(0, np.float32)
        return self._endpointer.feed(gathered)

    def _needed_tracker(self) -> PhraseTracker:
        if not self._tracker:
            raise YinjieError("a dialogue needs a phrases file")
        return self._tracker

    def _unjudged_sound(self) -> bool:
        return self._endpointer.onset / RATE > max(self._speech_end, self.seconds - _DELAY_SECONDS)

    def _timeouts(self) -> list[Event]:
        if not self._tracker or (self._decoder and self._decoder.may_report):
            return []
        return self._tracker.advance(self.seconds - _DELAY_SECONDS)

    def _hear(self, pieces: list[Passed]) -> list[Event]:
        events: list[Event] = []
        audio: list[Samples] = []  # the stages are much faster on long pieces
        for piece in pieces:
            if isinstance(piece, Opened):
                self._decoder = UtteranceDecoder(self._stages, piece.start, self._tracker)
            elif isinstance(piece, Closed):
                assert self._decoder, "the endpointer closes only what it opened"
                events += self._pass_on(audio) + self._decoder.finish()
                self._decoder, audio = None, []
            else:
                audio.append(piece)
        events += self._pass_on(audio)
        self._speech_end = max([self._speech_end, *(event.end for event in events if isinstance(event, Utterance))])
        return events

    def _pass_on(self, audio: list[Samples]) -> list[Event]:
        return self._decoder.feed(np.concatenate(audio)) if self._decoder and audio else []
