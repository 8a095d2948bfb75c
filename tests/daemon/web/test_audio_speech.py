"""POST /v1/audio/speech, with OpenAI's own client."""

import base64
import http.client
import io
import json
from contextlib import ExitStack

import numpy as np
import openai
import pytest
import soundfile

from benchmarks.harness import PATIENCE, until
from support.integrations import example
from support.web import TOKEN
from yinjie.speak import SPEECH_RATE
from yinjied.config.speech import SpeechSettings
from yinjied.messages.commands import Say
from yinjied.messages.events import Progress
from yinjied.web import audio_speech

LONG = "<speak>好" + '<break time="10s"/>' * 300 + "好</speak>"


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


def speech_of(service, token=TOKEN):
    return openai.OpenAI(base_url=f"{service.url}v1", api_key=token, max_retries=0, timeout=PATIENCE).audio.speech


def test_the_recipe_of_the_manual(serve, tmp_path, monkeypatch):
    service = serve(monitor={"token": TOKEN})
    monkeypatch.chdir(tmp_path)
    recipe = example("senders.md", "Audio for another program", "python")
    exec(recipe.replace("8410", str(service.port)).replace("TOKEN", TOKEN), {})
    assert soundfile.info("welcome.mp3").format == "MP3"
    assert soundfile.read("welcome.mp3")[0].std() > 0.01
    assert service.of_type(Progress) == []


def test_every_format_holds_what_the_speaker_would_say(serve, renderer):
    speech, text = speech_of(serve()), "你好。请到三号窗口。"
    expected = np.concatenate([*renderer.script(Say(text=text)).blocks()])
    for kind, content_type in [("wav", "wav"), ("flac", "flac"), ("mp3", "mpeg"), ("opus", "ogg"), ("pcm", "pcm")]:
        audio = speech.create(model="any", voice="nova", input=text, response_format=kind, instructions="calm")
        assert audio.response.headers["Content-Type"] == f"audio/{content_type}"
        raw = {"format": "RAW", "samplerate": SPEECH_RATE, "channels": 1, "subtype": "PCM_16"} if kind == "pcm" else {}
        samples, rate = soundfile.read(io.BytesIO(audio.content), **raw)
        assert rate == SPEECH_RATE
        if kind in ("mp3", "opus"):
            assert len(samples) == pytest.approx(len(expected), abs=0.12 * rate)
            assert (samples**2).sum() == pytest.approx((expected**2).sum(), rel=0.25)
        else:
            assert np.allclose(samples, expected, atol=1e-4)


def test_speed_voices_and_events(serve):
    speech = speech_of(serve())

    def pcm(**fields):
        return speech.create(**{"model": "", "voice": "alloy", "input": "欢迎光临", "response_format": "pcm"} | fields)

    assert len(pcm(speed=0.25).content) == len(pcm(speed=0.5).content) > 1.5 * len(pcm(speed=1).content)
    assert pcm(voice={"id": "default"}).content == pcm().content
    *deltas, done = [json.loads(line[6:]) for line in pcm(stream_format="sse").text.split("\n\n") if line]
    assert b"".join(base64.b64decode(delta["audio"]) for delta in deltas) == pcm().content
    assert done["type"] == "speech.audio.done"


def test_refusals_reach_the_client_with_their_cause(serve):
    service = serve(monitor={"token": TOKEN})
    usual = {"model": "tts-1", "voice": "alloy", "input": "好"}
    for fields, cause in [
        ({"input": " "}, "input: it is empty"),
        ({"input": "长" * 10_001}, "at most 10000"),
        ({"input": "안녕"}, "nothing that can be read"),
        ({"input": "<speak>好"}, "bad SSML"),
        ({"input": LONG.replace("好<", "好" + '<break time="10s"/>' * 150 + "<", 1)}, "more than 3600 s"),
        ({"voice": "../voice"}, "no voice"),
        ({"response_format": "aac"}, "'mp3', 'opus', 'flac', 'wav' or 'pcm'"),
        ({"speed": 5}, "speed should be"),
    ]:
        with pytest.raises(openai.BadRequestError) as caught:
            speech_of(service).create(**usual | fields)
        assert cause in caught.value.body["message"]
    with pytest.raises(openai.AuthenticationError, match="token is missing or wrong"):
        speech_of(service, "wrong").create(**usual)
    assert service.request("/v1/audio/speech", usual, Origin="http://other.example").status == 403


def test_clients_that_stop_reading_hold_up_neither_the_speaker_nor_later_clients(serve, monkeypatch):
    monkeypatch.setattr(audio_speech, "MAX_REQUESTS", 2)
    service = serve()
    speech, fields = speech_of(service), {"model": "", "voice": "alloy", "response_format": "pcm"}
    with ExitStack() as stack:
        for _ in range(2):
            stack.enter_context(speech.with_streaming_response.create(input=LONG, **fields))
        with pytest.raises(openai.RateLimitError):
            speech.create(input="好", **fields)
        assert service.request("/api/say?wait=true", "好").json["state"] == "finished"
    until(lambda: service.request("/v1/audio/speech", {"input": "好"}).status == 200, "room for a request")


def test_audio_that_breaks_off_does_not_pass_for_whole(serve, renderer, monkeypatch):
    monkeypatch.setattr(renderer, "_settings", SpeechSettings(max_message_seconds=3))
    with pytest.raises((http.client.IncompleteRead, ConnectionError)):
        serve().request("/v1/audio/speech", {"input": "好。" * 50, "response_format": "pcm"})


def test_a_request_that_meets_a_stop_is_told_to_try_again(serve):
    service = serve()
    service.call(service.core.player.close)
    reply = service.request("/v1/audio/speech", {"input": "好"})
    assert (reply.status, reply.json["error"]["message"]) == (429, "the service is stopping")


def test_clients_find_the_models_and_the_voices(serve):
    service = serve()
    assert "tts-1" in [model.id for model in openai.OpenAI(base_url=f"{service.url}v1", api_key="x").models.list()]
    assert service.request("/v1/audio/models").json["models"][0]["id"] == "tts-1"
    assert {"id": "default", "name": "default"} in service.request("/v1/audio/voices").json["voices"]


@pytest.mark.parametrize(("text", "kind"), [("😊", "mp3"), ("---", "wav")])
def test_a_piece_with_no_words_is_a_short_silence(serve, text, kind):
    reply = serve().request("/v1/audio/speech", {"input": text, "response_format": kind})
    samples, rate = soundfile.read(io.BytesIO(reply.body))
    assert 0.1 < len(samples) / rate < 0.5 and abs(samples).max() < 1e-4
