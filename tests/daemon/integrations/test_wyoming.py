"""The server, with the `wyoming` package's client."""

import asyncio
import shutil
import socket
from contextlib import asynccontextmanager
from types import SimpleNamespace

import numpy as np
import pytest
import soxr
from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncTcpClient
from wyoming.event import Event, async_read_event
from wyoming.info import Describe, Info
from wyoming.ping import Ping
from wyoming.tts import Synthesize, SynthesizeChunk, SynthesizeStart, SynthesizeStop, SynthesizeVoice

from benchmarks.harness import PATIENCE, free_port
from support.integrations import example, settings_of
from support.paths import ROOT
from support.sound import loud_seconds
from yinjie.speak import SPEECH_RATE
from yinjied.integrations.wyoming_server import server as module
from yinjied.integrations.wyoming_server import serving
from yinjied.messages.hub import Hub


@asynccontextmanager
async def started(folder, port):
    shutil.copy(ROOT / "examples/kiosk/phrases.toml", folder)
    settings = settings_of(example("integrations.md", "Wyoming").replace("10200", str(port)), folder)
    server = SimpleNamespace(hub=Hub(pytest.fail), settings=settings, port=port)
    server.client = lambda: AsyncTcpClient("127.0.0.1", port)
    async with serving(server.hub, lambda: server.settings):
        yield server


@pytest.fixture
async def server(tmp_path, installed):
    async with started(tmp_path, free_port()) as running:
        yield running


async def ask(client, *requests, until):
    for request in requests:
        await client.write_event(request if isinstance(request, Event) else request.event())
    events = []
    async with asyncio.timeout(PATIENCE):
        while not events or events[-1].type != until:
            events.append(await client.read_event())
            assert events[-1], f"it hung up after {events[-2:-1]}"
    return events


def pcm(events):
    return np.frombuffer(b"".join(event.payload for event in events if event.type == "audio-chunk"), "<i2")


async def transcribe(client, samples, rate, width=2, channels=1, model=None):
    data = np.repeat(samples.astype(f"<i{width}") << 8 * (width - 2), channels).tobytes()
    chunks = [AudioChunk(rate, width, channels, data[at : at + 4001]) for at in range(0, len(data), 4001)]
    requests = Transcribe(model, context={"n": 1}), AudioStart(rate, width, channels), *chunks, AudioStop()
    (event,) = await ask(client, *requests, until="transcript")
    assert event.data["context"] == {"n": 1}
    return Transcript.from_event(event).text


async def test_it_describes_itself_and_follows_a_reload(server):
    async with server.client() as client:
        assert (await ask(client, Event("novelty"), Ping("x"), until="pong"))[0].data["text"] == "x"
        info = Info.from_event(*await ask(client, Describe(), until="info"))
        assert info.tts[0].supports_synthesize_streaming
        assert (info.tts[0].voices[0].name, info.asr[0].models[0].languages) == ("default", ["zh-CN"])

        listen = server.settings.listen.model_copy(update={"phrases": None})
        server.settings = server.settings.model_copy(update={"listen": listen})
        (hearing,) = Info.from_event(*await ask(client, Describe(), until="info")).asr
        assert [[model.name for model in each.models] for each in (*info.asr, hearing)] == [
            ["phrases", "text"],
            ["text"],
        ]

        wyoming = server.settings.wyoming.model_copy(update={"transcript": "phrases"})
        server.settings = server.settings.model_copy(update={"wyoming": wyoming})
        assert "listen.phrases" in (await ask(client, AudioStart(16_000, 2, 1), until="error"))[0].data["text"]


async def test_streamed_text_is_spoken_once_and_before_it_has_all_come(server):
    async with server.client() as client:
        text = "票价3.5元。请上车。"
        whole = await ask(client, Synthesize(text, SynthesizeVoice(name="default")), until="audio-stop")
        assert AudioStart.from_event(whole[0]) == AudioStart(SPEECH_RATE, 2, 1)
        assert 1.2 < loud_seconds(pcm(whole) / 2**15, SPEECH_RATE) < 4.5, "nine syllables"

        first = await ask(client, SynthesizeStart(), *map(SynthesizeChunk, text[:8]), until="audio-stop")
        ending = SynthesizeChunk(text[8:]), Synthesize(text), SynthesizeStop()
        rest = await ask(client, *ending, until="synthesize-stopped")
        assert np.array_equal(pcm(first + rest), pcm(whole))

        ruled = SynthesizeStart(), SynthesizeChunk("好。\n---\n好。"), SynthesizeStop()
        assert [event.type for event in await ask(client, *ruled, until="synthesize-stopped")].count("audio-stop") == 2

        pieces = map(SynthesizeChunk, ["<speak>好。<break ti", 'me="3s"/>好。</speak>'])
        start = Event("synthesize-start", {"text_format": "ssml"})
        marked = pcm(await ask(client, start, *pieces, SynthesizeStop(), until="synthesize-stopped"))
        assert len(marked) > 3 * SPEECH_RATE > 3 * SPEECH_RATE * loud_seconds(marked / 2**15, SPEECH_RATE)


async def test_it_transcribes_phrases_in_any_format_and_nothing_else(server):
    async with server.client() as client:
        command, answer, other = [
            pcm(await ask(client, Synthesize(text), until="audio-stop"))
            for text in ("请问收费处怎么走", "确认", "今天天气很好")
        ]
        assert await transcribe(client, soxr.resample(command, SPEECH_RATE, 16_000), 16_000) == "收费处怎么走"
        assert await transcribe(client, command, SPEECH_RATE, width=4, channels=2) == "收费处怎么走"
        assert await transcribe(client, answer, SPEECH_RATE) == "确认", "the client asks its own questions"
        assert await transcribe(client, other, SPEECH_RATE) == ""
        assert await transcribe(client, other[:0], SPEECH_RATE) == ""


async def test_it_transcribes_any_words_if_the_client_or_the_settings_ask_or_there_are_no_phrases(server, tmp_path):
    async with server.client() as client:
        speech = pcm(await ask(client, Synthesize("今天晚上我们一起吃饭。"), until="audio-stop"))
        assert await transcribe(client, speech, SPEECH_RATE, model="text") == "今天晚上我们一起吃饭"
        assert await transcribe(client, speech, SPEECH_RATE) == ""
        for settings in ("", "listen.phrases = 'phrases.toml'\nwyoming.transcript = 'text'"):
            server.settings = settings_of(settings, tmp_path)
            assert await transcribe(client, speech, SPEECH_RATE) == "今天晚上我们一起吃饭"


async def test_a_bad_request_gets_its_cause_and_the_server_goes_on(server):
    requests = {
        "no voice '../x'": [Synthesize("好", SynthesizeVoice(name="../x"))],
        "text should be": [Event("synthesize", {"text": []})],
        "nothing that can be read": [Synthesize("---")],
        "no text": [SynthesizeStart(), SynthesizeStop()],
        "more than 10000": [SynthesizeStart(), SynthesizeChunk(" " * 10_001)],
        "rate should be": [AudioChunk(0, 2, 1, b"ab")],
        "longer than 120 s": [AudioChunk(8000, 2, 1, bytes(2 * 8000 * 121))],
    }
    for cause, events in requests.items():
        async with server.client() as client:
            assert cause in (await ask(client, *events, until="error"))[-1].data["text"]
            assert await client.read_event() is None
    lines = {b"[]\n": "not a Wyoming", b'{"type": "ping", "data": 1}\n': "not a Wyoming", b"GET /\n": "not a Wyoming"}
    for line, cause in (lines | {b'{"type": "audio-chunk", "payload_length": 9999999999}\n': "limit"}).items():
        reader, writer = await asyncio.open_connection("127.0.0.1", server.port)
        writer.write(line)
        assert cause in (await async_read_event(reader)).data["text"]
        writer.close()


async def test_clients_are_limited_and_an_idle_one_gives_up_its_place(server, monkeypatch):
    monkeypatch.setattr(module, "MOST_CLIENTS", 1)
    async with server.client() as first, asyncio.timeout(PATIENCE):
        await ask(first, Ping(), until="pong")
        async with server.client() as second:
            assert await second.read_event() is None
        monkeypatch.setattr(module, "_IDLE_SECONDS", 0.05)
        await ask(first, Ping(), until="pong")
        assert await first.read_event() is None


async def test_it_waits_for_an_address_that_is_taken(tmp_path, installed, monkeypatch):
    monkeypatch.setattr(module, "_RETRY_SECONDS", 0.02)
    with socket.create_server(("127.0.0.1", 0)) as rival:
        async with started(tmp_path, rival.getsockname()[1]) as server:
            assert "already in use" in server.hub.status.parts["wyoming"].detail
            changed = asyncio.Event()
            server.hub.subscribe(lambda status: changed.set())
            rival.close()
            await asyncio.wait_for(changed.wait(), PATIENCE)
            async with server.client() as client:
                await ask(client, Ping(), until="pong")
