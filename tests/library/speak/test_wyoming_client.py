import json
import socketserver
import threading
from contextlib import suppress

import numpy as np
import pytest
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.error import Error
from wyoming.event import Event, read_event, write_event

from library.speak.material import pitch_of
from yinjie.errors import YinjieError
from yinjie.language import analyze
from yinjie.speak import SPEECH_RATE, Synthesizer
from yinjied.wyoming_client import WyomingEngine

SECOND_AT_300_HZ = (8000 * np.sin(2 * np.pi * 300 * np.arange(22050) / 22050)).astype("<i2").repeat(2).tobytes()
SPEECH = [
    AudioStart(22050, 2, 2).event(),
    Event("something-new"),
    *(AudioChunk(22050, 2, 2, SECOND_AT_300_HZ[at : at + 4096]).event() for at in range(0, 88200, 4096)),
    AudioStop().event(),
]


@pytest.fixture
def server():
    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            server.requests.append(read_event(self.rfile).data)
            with suppress(OSError):
                for reply in server.replies:
                    if reply is None:
                        self.rfile.read()  # until the client gives up
                    elif isinstance(reply, bytes):
                        self.wfile.write(reply)
                    else:
                        write_event(reply, self.wfile)

    with socketserver.TCPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.replies, server.uri = [], SPEECH, f"tcp://127.0.0.1:{server.server_address[1]}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.fixture
def local(syllable_voice):
    return Synthesizer(syllable_voice)


def test_the_server_speaks_normalised_text_at_our_rate_and_pitch(server, local):
    engine = WyomingEngine(server.uri, local, voice="huayan")
    usual, changed = engine.render(analyze("3个。")), engine.render(analyze("3个。"), rate=2, pitch=1.26)
    assert server.requests[0] == {"text": "三个。", "voice": {"name": "huayan"}}
    assert len(np.trim_zeros(usual)) / SPEECH_RATE == pytest.approx(1, abs=0.01)
    assert len(changed) == pytest.approx(len(usual) / 2, rel=0.02)
    assert 2 ** (np.median(pitch_of(usual)) / 12) == pytest.approx(300, rel=0.02)
    assert 2 ** (np.median(pitch_of(changed)) / 12) == pytest.approx(378, rel=0.02)


@pytest.mark.parametrize(
    "replies",
    [
        [],
        [None],
        SPEECH[:5],
        [AudioStop().event()],
        [Error("no such voice").event()],
        [b"HTTP/1.1 400 Bad Request\r\n\r\n"],
        [Event("audio-chunk", payload=b"xx"), AudioStop().event()],
        [AudioChunk(1, 2, 1, bytes(4000)).event(), AudioStop().event()],
        [json.dumps({"type": "audio-chunk", "payload_length": 10**15}).encode() + b"\n"],
    ],
)
def test_the_local_voice_speaks_when_the_server_fails(server, local, replies):
    server.replies = replies
    engine = WyomingEngine(server.uri, local, timeout_seconds=0.2)
    assert engine.render(analyze("你好")) is local.render(analyze("你好"))
    assert not engine.available


def test_a_failed_server_is_left_alone_and_then_tried_again(server, local):
    patient, eager = (WyomingEngine(server.uri, local, retry_seconds=seconds) for seconds in (3600, 0))
    for replies in ([], SPEECH):
        server.replies = replies
        for engine in (patient, eager):
            engine.render(analyze("你好"))
    assert (patient.available, eager.available, len(server.requests)) == (False, True, 3)


def test_the_local_voice_speaks_when_the_server_is_down(server, local):
    server.shutdown()
    server.server_close()
    assert WyomingEngine(server.uri, local).render(analyze("你好")) is local.render(analyze("你好"))


@pytest.mark.parametrize("uri", ["localhost:10200", "http://localhost", "tcp://", "tcp://localhost:port"])
def test_a_bad_address_is_refused(local, uri):
    with pytest.raises(YinjieError, match="tcp://localhost:10200"):
        WyomingEngine(uri, local)
