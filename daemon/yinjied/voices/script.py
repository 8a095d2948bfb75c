"""One message as sentences of sound, each made block by block when it is asked for."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from yinjie.errors import YinjieError
from yinjie.language import Analysis, Analyzer
from yinjie.language.splitting import whole_length
from yinjie.language.ssml import break_seconds
from yinjie.signal import Samples
from yinjie.speak import SPEECH_RATE, Synthesizer
from yinjie.speak.sound import limit, silence
from yinjied.audio.playback import resampled
from yinjied.config.speech import SpeechSettings
from yinjied.messages.commands import Say
from yinjied.messages.events import Sentence

if TYPE_CHECKING:
    from yinjied.voices.wyoming import WyomingEngine

_BLOCK_SECONDS = 2
_REPEAT_PAUSE_SECONDS = 0.6
_SEARCHED_CHARACTERS = 1000  # far more than the longest sentence

Engine: TypeAlias = "Synthesizer | WyomingEngine"


class Rendering:
    """A sentence on its way to a speaker. Take all of `sound`, and then `pause`: cut off there, it was still heard."""

    def __init__(self, sentence: Sentence, blocks: Iterable[Samples], rate: int) -> None:
        self.sentence = sentence
        self.sound = resampled(self._without_pause(blocks), SPEECH_RATE, rate)
        self._rate = rate
        self._zeros = 0

    def pause(self) -> Iterator[Samples]:
        """The closing silence."""
        return _in_blocks(np.broadcast_to(np.float32(0), self._zeros * self._rate // SPEECH_RATE), self._rate)

    def _without_pause(self, blocks: Iterable[Samples]) -> Iterator[Samples]:
        """Silence is only counted until more sound follows it."""
        for block in blocks:
            audible = np.flatnonzero(block)
            end = int(audible[-1]) + 1 if len(audible) else 0
            if end:
                yield from _in_blocks(silence(self._zeros / SPEECH_RATE), SPEECH_RATE)
                yield block[:end]
                self._zeros = 0
            self._zeros += len(block) - end


@dataclass(frozen=True)
class Pipeline:
    """What speaks a message. `opening` is the sound before it, which may be empty."""

    analyzer: Analyzer
    engine: Engine
    opening: Samples


class Script:
    """Sentences are analysed as they are needed, and kept for a repeat or in case the message is interrupted."""

    def __init__(self, message: Say, pipeline: Pipeline, settings: SpeechSettings) -> None:
        self.message = message
        """While its text comes in pieces, set this to the message so far."""
        self._pipeline = pipeline
        self._settings = settings
        self._analyses: list[Analysis] = []
        self._rest: Iterator[Analysis] | None = None
        self._samples = 0
        self._samples_before: dict[int, int] = {}

    def begin(self, number: int, rate: int) -> Rendering | None:
        """A sentence by its number, which counts on through the repeats.

        None past the last, or until more text comes. Raises YinjieError if the message held nothing to say.
        """
        message = self.message
        if message.is_only_a_sound:
            return self._sound_alone(number, rate) if number < message.repeat else None
        while number >= len(self._analyses) and (found := self._next_analysis()):
            self._analyses.append(found)
        if number >= len(self._analyses):
            if message.more:
                return None
            if not any(analysis.syllables for analysis in self._analyses):
                raise YinjieError("the text holds nothing that can be read aloud")
            if number >= len(self._analyses) * message.repeat:
                return None
        index = number % len(self._analyses)
        analysis = self._analyses[index]
        lead = silence(_REPEAT_PAUSE_SECONDS * (index == 0)) if number else self._opening()
        speech = self._pipeline.engine.stream(
            analysis,
            rate=message.rate or self._settings.rate,
            pitch=message.pitch or self._settings.pitch,
            volume=message.volume,
        )
        # A sentence that is said again after an interruption counts once.
        self._samples = self._samples_before.setdefault(number, self._samples)
        blocks = map(self._counted, itertools.chain(_in_blocks(lead, SPEECH_RATE), speech))
        return Rendering(Sentence(index, analysis.start, analysis.end, analysis.text, analysis.unread), blocks, rate)

    def blocks(self, rate: int = SPEECH_RATE) -> Iterator[Samples]:
        """The whole message, in blocks of about two seconds at most."""
        for number in itertools.count():
            if (rendering := self.begin(number, rate)) is None:
                return
            yield from rendering.sound
            yield from rendering.pause()

    def _sound_alone(self, number: int, rate: int) -> Rendering:
        sound = np.concatenate([silence(_REPEAT_PAUSE_SECONDS * (number > 0)), self._opening()])
        self._samples = self._samples_before.setdefault(number, self._samples)
        return Rendering(Sentence(0, 0, 0, "", ()), map(self._counted, _in_blocks(sound, SPEECH_RATE)), rate)

    def _opening(self) -> Samples:
        return limit(self._pipeline.opening * np.float32(self.message.volume))

    def _next_analysis(self) -> Analysis | None:
        message = self.message
        start = self._analyses[-1].end if self._analyses else 0
        if message.more:
            # SSML cannot be read before its last tag.
            whole = 0 if message.ssml else whole_length(message.text[start : start + _SEARCHED_CHARACTERS])
            analysis = next(self._sentences_from(start), None) if whole else None
            return analysis if analysis and analysis.end <= start + whole else None
        if self._rest is None:
            if message.ssml:
                self._check_length(break_seconds(message.text) * message.repeat)
            self._rest = self._sentences_from(start)
        return next(self._rest, None)

    def _sentences_from(self, start: int) -> Iterator[Analysis]:
        sentences = self._pipeline.analyzer.sentences(self.message.text[start:], ssml=self.message.ssml)
        return (replace(it, start=start + it.start, end=start + it.end) for it in sentences)

    def _counted(self, block: Samples) -> Samples:
        self._samples += len(block)
        self._check_length(self._samples / SPEECH_RATE)
        return block

    def _check_length(self, seconds: float) -> None:
        if seconds > (most := self._settings.max_message_seconds):
            raise YinjieError(f"the message lasts more than {most:g} s, which is speech.max_message_seconds")


def _in_blocks(samples: Samples, rate: int) -> Iterator[Samples]:
    size = _BLOCK_SECONDS * rate
    return (samples[start : start + size] for start in range(0, len(samples), size))
