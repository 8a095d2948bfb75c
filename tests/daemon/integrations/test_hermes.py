import pytest

from benchmarks.harness import until
from support.integrations import example, published, running
from yinjie.listen.events import Activity, Phrase, Utterance
from yinjied.integrations import hermes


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

    def begin_talking(self):
        self.core.hub.post(Activity(0, speech=True))

    def utter(self, text, intent=None):
        self.core.hub.post(Utterance(0, 1, (), text and Phrase(text, intent, 0.9)))
        self.core.hub.post(Activity(1, speech=False))


@pytest.fixture
def rhasspy(broker, connect, installed, tmp_path):
    broker.start()
    client = connect()
    client.send("hermes/tts/say", {"siteId": "kitchen", "text": "旧", "id": "stale"}, retain=True)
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
    monkeypatch.setattr(hermes, "_LAST_WORDS_SECONDS", 90)
    rhasspy.send("asr/stopListening", sessionId="button")
    rhasspy.utter("关门")

    monkeypatch.setattr(hermes, "_LAST_WORDS_SECONDS", 0.01)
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
