import sys

import numpy as np
import pytest
import soxr

from support.integrations import example, running
from support.sound import recording
from yinjie.listen.events import Phrase
from yinjie.signal import RATE
from yinjie.signal.audiofile import write_wav
from yinjied.audio.capture import Capture
from yinjied.audio.echo import EchoCanceller
from yinjied.audio.playback import PlaybackBuffer
from yinjied.config.language import LanguageSettings
from yinjied.config.speech import SpeechSettings
from yinjied.messages.commands import Say
from yinjied.messages.taps import Block
from yinjied.system.extras import install_command
from yinjied.voices.renderer import SpeechRenderer

SETTINGS = example("integrations.md", "Barge-in")
SPEAKER_RATE = 48_000
ANNOUNCEMENT = "各位旅客请注意，开往南京方向的列车就要进站了，请站在黄线以外等候，带好随身物品，照顾好老人和孩子"


@pytest.fixture(scope="module")
def speak(installed):
    renderer = SpeechRenderer(SpeechSettings(), LanguageSettings())
    return lambda text, rate=RATE: np.concatenate([*renderer.script(Say(text=text)).begin(0, rate).sound])


def decibels(samples):
    return 10 * np.log10(np.mean(samples**2))


def through_a_room(voice, talker, stall_at=None, volume=1.0):
    """What is left of the microphone, whose blocks come in bursts. A stall puts the speaker 0.24 s behind."""
    playback, capture = PlaybackBuffer(volume), Capture()
    canceller = EchoCanceller(lambda: playback.underruns, lambda: playback.volume)
    playback.reference.attach(capture.note_played)
    playback.add(np.zeros(SPEAKER_RATE, np.float32), voice)
    air, resampler = np.zeros(RATE // 8, np.float32), soxr.ResampleStream(SPEAKER_RATE, RATE, 1)
    cleaned, step = [], 0.12
    for number, burst in enumerate(talker[: len(talker) // 1920 * 1920].reshape(-1, 3, 640)):
        stalled = stall_at is not None and 0 <= number - round(stall_at / step) < 2
        playback.underruns += stalled
        for _ in range(6):
            block = None if stalled else playback.pull(960, SPEAKER_RATE, 0)
            air = np.append(air, resampler.resample_chunk(np.zeros(960, np.float32) if block is None else block))
        for block in burst:
            capture.write((block + air[:640] / 2).astype(np.float32).tobytes(), RATE, 1)
            air = air[640:]
            clean = canceller.cancel(capture.read(0))
            cleaned.append(clean.samples * (not clean.gated))
    return np.concatenate(cleaned)


@pytest.mark.parametrize("stall_at", [None, 5])
def test_the_echo_is_removed_and_the_talker_is_kept(speak, stall_at):
    voice, words = speak(ANNOUNCEMENT, SPEAKER_RATE)[: 8 * SPEAKER_RATE], speak("我要挂号")
    talker = np.random.default_rng(0).normal(0, 1e-4, 13 * RATE)
    talker[10 * RATE :][: len(words)] += words
    cleaned = through_a_room(voice, talker, stall_at)
    assert 0 <= len(talker) - len(cleaned) < 0.3 * RATE
    assert decibels(cleaned[2 * RATE : 9 * RATE]) < decibels(voice / 2) - 30
    assert np.mean(cleaned == 0) < (0.33 if stall_at else 0.01), "deaf only for a while after a stall"
    assert abs(decibels(cleaned[10 * RATE :]) - decibels(talker[10 * RATE :])) < 3


def test_a_talker_is_kept_over_speech_at_a_low_volume(speak):
    voice, words = speak(ANNOUNCEMENT * 2, SPEAKER_RATE)[: 14 * SPEAKER_RATE], speak("我要挂号，请问药房在哪里") * 0.4
    talker = np.random.default_rng(0).normal(0, 3e-4, 14 * RATE)
    talker[9 * RATE :][: len(words)] += words
    cleaned = through_a_room(voice, talker, volume=0.04)
    assert abs(decibels(cleaned[9 * RATE :]) - decibels(talker[9 * RATE :])) < 2


@pytest.mark.parametrize(("shift_ms", "moves"), [(-70, False), (70, False), (-200, True), (200, True)])
def test_the_pairing_moves_when_the_devices_drift_but_not_when_the_load_changes(shift_ms, moves):
    canceller, size = EchoCanceller(), RATE * 90 // 1000
    voice = np.random.default_rng(0).normal(0, 0.01, 2 * RATE).astype(np.float32)

    def is_deaf(lag=0, level=1):
        played = ((voice[: size - lag] * level, RATE),)
        return canceller.cancel(Block(np.zeros(size, np.float32), False, 0, played)).gated

    assert not any([is_deaf(-size, 0), *(is_deaf(level=0) for _ in range(20))])
    lags = [RATE * shift_ms // 10_000] * 10 + [0] * 50
    assert any(map(is_deaf, lags)) == moves


def test_audio_from_before_an_unmute_stays_unheard():
    muted = [True] * 5 + [False] * 30
    capture, canceller, heard = Capture(lambda delay: muted[0]), EchoCanceller(), []
    noise = np.random.default_rng(0).normal(0, 0.1, 640).astype(np.float32)
    while muted:
        capture.write((noise * muted[0]).tobytes(), RATE, 1)
        muted.pop(0)
        block = canceller.cancel(capture.read(0))
        heard += [] if block.gated else list(block.samples)
    assert len(heard) > RATE // 2, "it does not wait for ever for a speaker that is not there"
    assert np.abs(heard).max() < 0.01


def test_which_phrases_end_which_messages(broker, connect, installed, tmp_path):
    broker.start()
    client = connect()
    with running(SETTINGS, tmp_path, broker) as core:
        for priority, intent in (("urgent", "thanks"), ("normal", "register"), ("high", "thanks")):
            client.publish("say", {"id": priority, "text": "请稍候。" * 1000, "priority": priority})
            client.expect("speech", id=priority, state="started")
            core.post(Phrase("谢谢", intent, 0.9))
            client.publish("control", "stop")
            client.expect("speech", id=priority, state="cancelled")
    reasons = [event["reason"] for event in client.events("speech", state="cancelled")]
    assert reasons == ["stopped", "stopped", "interrupted by a phrase"]


def test_without_the_extra_it_says_so_and_speaks(broker, connect, installed, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pywebrtc_audio", None)
    broker.start()
    client = connect()
    with running(SETTINGS, tmp_path, broker):
        assert install_command("barge-in") in client.expect_health("barge_in", state="failed")["detail"]
        client.publish("say", "好")
        client.expect("speech", state="finished")


def test_a_voice_stops_the_speaker_that_is_looped_into_the_microphone(yinjie, broker, sound, connect, tmp_path):
    broker.start()
    sound.start()
    client = connect()
    (tmp_path / "phrases.toml").write_text("intents.register.phrases = ['我要挂号']", encoding="utf-8")
    # WebRTC cuts weak sounds that lie under the echo, so a phrase such as 谢谢你 gets through only by luck.
    write_wav(tmp_path / "talker.wav", np.pad(recording("wo3", "yao4", "gua4", "hao4"), (0, RATE)), RATE)
    yinjie.env["PULSE_SINK"] = "room"
    yinjie.configure("speech.volume = 0.15", SETTINGS.replace("thanks", "register"))
    yinjie.serve("--phrases", tmp_path / "phrases.toml")
    client.publish("say", {"id": "long", "text": f"请注意。{ANNOUNCEMENT * 50}"})
    client.expect("speech", state="sentence", index=1)
    assert not client.events("heard/phrase")
    # A person would say it again too, and on a loaded machine the sound server drops audio.
    for _ in range(10):
        if "cancelled" not in client.states("long"):
            sound.talk(tmp_path / "talker.wav")
    assert [event["reason"] for event in client.events("speech", state="cancelled")] == ["interrupted by a phrase"]
