import io
import shutil
import wave

import numpy as np
import pytest

from benchmarks.harness import until
from support.integrations import example, published, running
from support.paths import ROOT
from support.sound import loud_seconds
from yinjie.listen.events import Activity, Phrase, Utterance
from yinjied.integrations.hermes import listening, speaking


class Rhasspy:
    def __init__(self, client, core):
        self.client = client
        self.core = core

    def send(self, name, **fields):
        """Return once the service has acted on it."""
        self.client.send(f"hermes/{name}", {"siteId": "kitchen", **fields})
        self.client.settle()

    def expect(self, name, **fields):
        return until(lambda: self.client.received(f"hermes/{name}", **fields), f"{name} with {fields}")[0]

    def audio_of(self, request_id):
        topic = f"hermes/audioServer/kitchen/playBytes/{request_id}"
        (wav,) = until(lambda: self.client.payloads(topic), "the audio")
        with wave.open(io.BytesIO(wav)) as file:
            return np.frombuffer(file.readframes(file.getnframes()), "<i2"), file.getframerate()

    def send_frames(self, topic, samples, rate):
        for start in range(0, len(samples), 4096):
            with wave.open(frame := io.BytesIO(), "wb") as file:
                file.setparams((1, 2, rate, 0, "NONE", ""))
                file.writeframes(samples[start : start + 4096].tobytes())
            self.client.send(f"hermes/audioServer/{topic}", frame.getvalue())

    def begin_talking(self):
        self.core.post(Activity(0, speech=True))

    def utter(self, text, intent=None):
        self.core.post(Utterance(0, 1, (), text and Phrase(text, intent, 0.9)))
        self.core.post(Activity(1, speech=False))


@pytest.fixture
def rhasspy(broker, connect, installed, tmp_path):
    broker.start()
    client = connect()
    client.send("hermes/tts/say", {"siteId": "kitchen", "text": "旧", "id": "stale"}, retain=True)
    shutil.copy(ROOT / "examples/kiosk/phrases.toml", tmp_path)
    with running(example("integrations.md", "Hermes"), tmp_path, broker) as core:
        yield Rhasspy(client, core)


def test_every_say_of_ours_is_finished_and_no_other(rhasspy):
    client = rhasspy.client
    for payload in ({"text": "别处", "siteId": "hall"}, {"text": "默认"}, "[1]", b"\xff", {"siteId": [], "text": 1}):
        client.send("hermes/tts/say", payload)
    client.send(*published(example("integrations.md", "Hermes", "sh")))
    assert rhasspy.expect("tts/sayFinished") == {"siteId": "kitchen", "id": "1", "sessionId": None}
    assert client.events("speech", state="finished"), "not before the last sample"

    rhasspy.send("tts/say", text="好", id="1", sessionId="again", volume=0.5, lang=None)
    rhasspy.expect("tts/sayFinished", id="1", sessionId="again")
    rhasspy.send("tts/say", id="no text")
    rhasspy.send("tts/say", id="unreadable", text="---")
    rhasspy.expect("tts/sayFinished", id="unreadable")
    assert "text is missing" in rhasspy.expect("error/tts", context="no text")["error"]
    assert "nothing that can be read" in rhasspy.expect("error/tts", context="unreadable")["error"]
    assert [said["id"] for said in client.received("hermes/tts/sayFinished")] == ["1", "1", "no text", "unreadable"]
    assert [event["text"] for event in client.events("speech", state="sentence")][:2] == ["饭好了", "好"]


def test_sessions_capture_what_is_said_within_them(rhasspy, monkeypatch):
    monkeypatch.setattr(listening, "_FIRST_FRAME_SECONDS", 0.01)
    rhasspy.utter("无人在听")
    rhasspy.send("asr/startListening", sessionId="other", siteId="hall")
    rhasspy.utter("别处")

    rhasspy.begin_talking()
    rhasspy.send("asr/startListening", sessionId="one", wakewordId="porcupine")
    assert "microphone is off" in rhasspy.expect("error/asr", sessionId="one")["error"]
    rhasspy.utter(None)
    rhasspy.utter("你好小音", "wake")
    rhasspy.utter("开灯")
    captured = rhasspy.expect("asr/textCaptured")
    assert captured.items() >= {"siteId": "kitchen", "likelihood": 0.9, "wakewordId": "porcupine"}.items()
    rhasspy.send("asr/stopListening", sessionId="one")

    rhasspy.send("asr/startListening", sessionId="mumble")
    rhasspy.utter(None)

    rhasspy.send("asr/startListening", sessionId="button", stopOnSilence=False)
    rhasspy.utter("开灯")
    rhasspy.send("asr/stopListening", sessionId="somebody else's")
    rhasspy.begin_talking()
    monkeypatch.setattr(listening, "_LAST_WORDS_SECONDS", 90)
    rhasspy.send("asr/stopListening", sessionId="button")
    rhasspy.utter("关门")

    monkeypatch.setattr(listening, "_LAST_WORDS_SECONDS", 0.01)
    rhasspy.send("asr/startListening", sessionId="silence")
    rhasspy.send("asr/stopListening", sessionId="silence")
    rhasspy.expect("asr/textCaptured", sessionId="silence", likelihood=0)
    assert [(c["sessionId"], c["text"]) for c in rhasspy.client.received("hermes/asr/textCaptured")] == [
        ("one", "开灯"),
        ("mumble", ""),
        ("button", "开灯 关门"),
        ("silence", ""),
    ]


def test_it_is_off_until_every_reason_is_toggled_on(rhasspy):
    rhasspy.send("asr/startListening", sessionId="one")
    rhasspy.send("asr/toggleOff", reason="ttsSay")
    rhasspy.send("asr/toggleOff", reason="playAudio")
    rhasspy.send("asr/toggleOn", reason="playAudio")
    rhasspy.utter("太早")
    rhasspy.send("asr/toggleOn", reason="ttsSay")
    rhasspy.utter("开灯")
    assert rhasspy.expect("asr/textCaptured", sessionId="one")["text"] == "开灯"

    rhasspy.send("asr/startListening", sessionId="two")
    rhasspy.send("asr/toggleOff", reason="dialogueSession")
    rhasspy.send("asr/toggleOn")
    rhasspy.send("asr/toggleOff", siteId="hall")
    rhasspy.utter("关灯")
    assert rhasspy.expect("asr/textCaptured", sessionId="two")["text"] == "关灯"


def test_a_say_that_a_stop_cuts_short_is_answered(broker, connect, installed, tmp_path):
    broker.start()
    client = connect()
    with running(example("integrations.md", "Hermes"), tmp_path, broker) as core:
        rhasspy = Rhasspy(client, core)
        rhasspy.send("tts/say", text="请稍候。" * 1000, id="cut")
    rhasspy.expect("tts/sayFinished", id="cut")
    assert rhasspy.expect("error/tts", context="cut")["error"] == "the service is stopping"


def test_training_and_the_list_of_voices_are_answered(rhasspy):
    client = rhasspy.client
    client.send("rhasspy/asr/hall/train", {"id": "other"})
    client.send("rhasspy/asr/kitchen/train", {"id": "ours", "graph_path": "/x"})
    client.send("rhasspy/tts/getVoices", {"id": "list", "siteId": "kitchen"})
    (voices,) = until(lambda: client.received("rhasspy/tts/voices", id="list"), "the voices")
    assert "default" in [voice["voiceId"] for voice in voices["voices"]]
    assert [done["id"] for done in client.received("rhasspy/asr/+/trainSuccess")] == ["ours"]
    assert client.received("rhasspy/asr/kitchen/trainSuccess")


def test_rhasspy_gets_the_audio_and_its_player_is_kept_from_repeating_it(rhasspy, monkeypatch):
    client = rhasspy.client
    rhasspy.send("tts/say", text="饭好了", id="a", lang="zh_CN")
    rhasspy.expect("tts/sayFinished", id="a")
    samples, rate = rhasspy.audio_of("a")
    assert loud_seconds(samples / 2**15, rate) > 0.1
    around = ["audioServer/toggleOff", "audioServer/kitchen/playBytes/a", "audioServer/toggleOn", "tts/sayFinished"]
    assert client.topics("hermes/#")[-4:] == [f"hermes/{name}" for name in around]

    rhasspy.send("tts/say", text="好", id="no/#/topic")
    rhasspy.expect("tts/sayFinished", id="no/#/topic")
    assert len(client.events("speech", state="finished")) == 2, "its own toggles do not silence it"

    monkeypatch.setattr(speaking, "LONGEST_WAV_SECONDS", 1)
    rhasspy.send("audioServer/toggleOff")
    rhasspy.send("tts/say", text="请稍候。" * 1000, id="unplayed")
    rhasspy.send("tts/say", text="---", id="unreadable")
    rhasspy.expect("tts/sayFinished", id="unplayed")
    rhasspy.expect("error/tts", context="unreadable")
    assert len(rhasspy.audio_of("unplayed")[0]) == rate
    assert len(client.events("speech", state="accepted")) == 2
    client.expect_health("broker", outages=0)


def test_audio_that_is_sent_is_heard_with_no_microphone(broker, connect, installed, tmp_path, monkeypatch):
    monkeypatch.setattr(listening, "_FIRST_FRAME_SECONDS", 90)
    broker.start()
    shutil.copy(ROOT / "examples/kiosk/phrases.toml", tmp_path)
    with running(example("integrations.md", "Hermes"), tmp_path, broker, rate=1) as core:
        rhasspy = Rhasspy(connect(), core)
        rhasspy.send("audioServer/toggleOff")
        rhasspy.send("tts/say", text="请问收费处怎么走", id="question")
        samples, rate = rhasspy.audio_of("question")

        rhasspy.send("asr/startListening", sessionId="file", stopOnSilence=False)
        rhasspy.send_frames("kitchen/other/audioSessionFrame", samples, rate)
        rhasspy.send_frames("kitchen/file/audioSessionFrame", samples, rate)
        rhasspy.send("asr/stopListening", sessionId="file")
        assert rhasspy.expect("asr/textCaptured", sessionId="file")["text"] == "收费处怎么走"

        rhasspy.send("asr/startListening", sessionId="live")
        rhasspy.send_frames("kitchen/audioFrame", np.pad(samples, (rate // 2, 3 * rate)), rate)
        assert rhasspy.expect("asr/textCaptured", sessionId="live")["text"] == "收费处怎么走"
        assert not rhasspy.client.received("hermes/error/asr")

        rhasspy.send("asr/startListening", sessionId="junk")
        rhasspy.client.send("hermes/audioServer/kitchen/junk/audioSessionFrame", b"not audio at all")
        assert "not a PCM WAV" in rhasspy.expect("error/asr", sessionId="junk")["error"]
        rhasspy.expect("asr/textCaptured", sessionId="junk", text="")
