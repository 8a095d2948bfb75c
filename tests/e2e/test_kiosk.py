"""The kiosk example, from a voice in the room to a voice from the speaker."""

import shutil
import signal

from benchmarks.harness import until
from support.paths import ROOT
from support.sound import loud_seconds
from yinjie.signal import RATE

KIOSK = ROOT / "examples/kiosk"


def test_a_spoken_command_is_published_and_answered(yinjie, broker, sound, connect, tmp_path):
    broker.start()
    sound.start()
    client = connect()
    assert yinjie.here("say", "你好小音我要去三楼", "-o", tmp_path / "command.wav").exit_code == 0
    kiosk = shutil.copytree(KIOSK, tmp_path / "kiosk")
    (kiosk / "phrases.toml").write_text("intents.other.phrases = ['再见']", encoding="utf-8")
    service = yinjie.serve("--config", kiosk / "settings.toml", "--broker", broker.url, "--monitor", "none")

    # The example's phrases come by a reload, and outlast one that fails.
    shutil.copy(KIOSK / "phrases.toml", kiosk)
    service.signal(signal.SIGHUP)
    service.expect("reloaded")
    (kiosk / "phrases.toml").write_text("[")
    service.signal(signal.SIGHUP)
    service.expect("the old settings stay in force")
    with sound.ear(tmp_path / "speaker.raw") as heard:
        sound.talk(tmp_path / "command.wav")
        until(lambda: client.received("yinjie/lobby/heard/utterance"), "the utterance")
        (phrase,) = client.received("yinjie/lobby/heard/phrase")
        assert (phrase["intent"], phrase["slots"]) == ("elevator", {"floor": 3})
        until(lambda: client.received("yinjie/lobby/speech", state="finished"), "the reply")
        assert loud_seconds(heard(), RATE) > 1.5
    (sentence,) = client.received("yinjie/lobby/speech", state="sentence")
    assert sentence["text"] == "好的，去三楼请乘左边的电梯。"
