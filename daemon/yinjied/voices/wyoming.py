"""Speaking through a Wyoming text-to-speech server, and in the local voice while that server is away."""

import io
import logging
import socket
import time
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import soxr
from wyoming.audio import AudioChunk, AudioChunkConverter, AudioStop
from wyoming.error import Error
from wyoming.event import read_event, write_event
from wyoming.tts import Synthesize, SynthesizeVoice

from yinjie.errors import YinjieError
from yinjie.language import Analysis
from yinjie.signal import Samples
from yinjie.speak import SPEECH_RATE, Synthesizer
from yinjie.speak.pauses import pause_after
from yinjie.speak.reshaping import reshape
from yinjie.speak.sound import silence
from yinjie.speak.synthesizer import check_factors

_log = logging.getLogger(__name__)

_PORT = 10200
_BLOCK = 2 * SPEECH_RATE
_LARGEST_REPLY = 32_000_000  # the protocol sets no limit; this is minutes of speech, for one sentence


class WyomingEngine:
    """Renders as a Synthesizer does. After a failure it leaves the server alone for `retry_seconds`."""

    def __init__(
        self,
        uri: str,
        fallback: Synthesizer,
        *,
        voice: str | None = None,
        timeout_seconds: float = 10.0,
        retry_seconds: float = 30.0,
    ) -> None:
        self._uri, self._address = uri, _address(uri)
        self._fallback, self._voice = fallback, SynthesizeVoice(name=voice) if voice else None
        self._timeout_seconds, self._retry_seconds = timeout_seconds, retry_seconds
        self._retry_at = 0.0
        self.available = True
        """False from a failure until the server next answers."""

    def render(self, analysis: Analysis, *, rate: float = 1.0, pitch: float = 1.0, volume: float = 1.0) -> Samples:
        """One sentence with its closing pause, at SPEECH_RATE. Blocks for at most the timeout."""
        if pieces := self._pieces(analysis, rate, pitch, volume):
            return np.concatenate(pieces)
        return self._fallback.render(analysis, rate=rate, pitch=pitch, volume=volume)

    def stream(
        self, analysis: Analysis, *, rate: float = 1.0, pitch: float = 1.0, volume: float = 1.0
    ) -> Iterator[Samples]:
        """The samples of `render` in blocks of at most two seconds. The first waits for the server's whole reply."""
        if pieces := self._pieces(analysis, rate, pitch, volume):
            yield from (piece[at : at + _BLOCK] for piece in pieces for at in range(0, len(piece), _BLOCK))
        else:
            yield from self._fallback.stream(analysis, rate=rate, pitch=pitch, volume=volume)

    def _pieces(self, analysis: Analysis, rate: float, pitch: float, volume: float) -> list[Samples] | None:
        check_factors(rate, pitch, volume)
        speech = self._try(analysis.normalized) if analysis.syllables and time.monotonic() >= self._retry_at else None
        if speech is None:
            return None
        # The protocol has no rate, pitch or volume, so they are applied here.
        sound = reshape(speech, rate=rate, pitch=pitch, volume=volume)
        return [silence(analysis.lead_seconds), sound, silence(pause_after(analysis.syllables[-1], rate))]

    def _try(self, text: str) -> Samples | None:
        try:
            speech = self._request(text)
        except Exception as error:  # the library lets a malformed reply raise nearly anything
            if self.available:
                _log.warning("the Wyoming server %s failed, so the local voice speaks: %s", self._uri, error)
            self.available, self._retry_at = False, time.monotonic() + self._retry_seconds
            return None
        if not self.available:
            _log.info("the Wyoming server %s is back", self._uri)
        self.available = True
        return speech

    def _request(self, text: str) -> Samples:
        deadline = time.monotonic() + self._timeout_seconds
        chunks, converter = [], AudioChunkConverter(width=2, channels=1)
        with socket.create_connection(self._address, self._timeout_seconds) as connection:
            with connection.makefile("wb") as writer:
                write_event(Synthesize(text=text, voice=self._voice).event(), writer)
            reader = io.BufferedReader(_Reply(connection, deadline))
            while (event := read_event(reader)) and not AudioStop.is_type(event.type):
                if Error.is_type(event.type):
                    raise YinjieError(Error.from_event(event).text)
                if AudioChunk.is_type(event.type) and event.payload:
                    chunks.append(converter.convert(AudioChunk.from_event(event)))
        if not event or not chunks:
            raise YinjieError("its reply held no audio, or broke off")
        if not 8000 <= chunks[0].rate <= 192_000:
            raise YinjieError(f"its audio has a rate of {chunks[0].rate}")
        samples = np.frombuffer(b"".join(chunk.audio for chunk in chunks), "<i2") / np.float32(32768)
        speech: Samples = soxr.resample(samples, chunks[0].rate, SPEECH_RATE)
        return speech


class _Reply(io.RawIOBase):
    """A connection's bytes, up to a deadline and a size."""

    def __init__(self, connection: socket.socket, deadline: float) -> None:
        self._connection, self._deadline, self._received = connection, deadline, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if (left := self._deadline - time.monotonic()) <= 0:
            raise TimeoutError("timed out")
        if self._received >= _LARGEST_REPLY:
            raise YinjieError("its reply is too long")
        self._connection.settimeout(left)
        count = self._connection.recv_into(buffer)
        self._received += count
        return count


def _address(uri: str) -> tuple[str, int]:
    try:
        parts = urlsplit(uri)
        if parts.scheme == "tcp" and parts.hostname:
            return parts.hostname, parts.port or _PORT
    except ValueError:
        pass
    raise YinjieError(f"{uri!r} is not the address of a Wyoming server; write it like tcp://localhost:{_PORT}")
