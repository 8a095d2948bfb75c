"""ALSA's `default` comes after the service, while another card is there from the start."""

from pathlib import Path

import pytest

from benchmarks.harness import Sound, until
from support.sound import loud_seconds
from yinjie.signal import RATE


@pytest.fixture
def card(sound):
    """A second sound server stands for the card that is always there."""
    other = Sound()
    other.start()
    with Path(sound.env["ALSA_CONFIG_PATH"]).open("a") as config:
        config.write(f'pcm.card {{ type pulse server "{other.env["PULSE_SERVER"]}" }}\n')
    yield other
    other.close()


def waiting_for_default(yinjie, seconds, tmp_path):
    """Sets how long the service's process waits."""
    program = f"from yinjied.audio import manager; manager.DEFAULT_WAIT_SECONDS = {seconds}"
    (tmp_path / "sitecustomize.py").write_text(program)
    yinjie.env["PYTHONPATH"] = str(tmp_path)


def test_messages_wait_for_it_at_the_start(yinjie, broker, sound, card, connect, tmp_path):
    broker.start()
    client = connect()
    waiting_for_default(yinjie, 600, tmp_path)
    yinjie.serve("--input", "none")
    with card.ear(tmp_path / "card.raw") as heard:
        assert "default speaker is absent" in client.expect_health("speaker", state="failed")["detail"]
        client.publish("say", {"id": "early", "text": "好"})
        client.settle()
        sound.start()
        client.expect("speech", id="early", state="finished")
        client.expect_health("speaker", state="ok", detail="default")
        assert loud_seconds(heard(), RATE) == 0


def test_another_card_stands_in_until_it_has_come_and_never_again(yinjie, broker, sound, card, connect, tmp_path):
    broker.start()
    client = connect()
    waiting_for_default(yinjie, 0, tmp_path)
    # The server's socket is then in no place that the service watches, as with a server on another machine.
    yinjie.env["XDG_RUNTIME_DIR"] = str(tmp_path)
    yinjie.serve()
    for part in ("speaker", "microphone"):
        assert "'card' is used" in client.expect_health(part, state="degraded")["detail"]
    client.publish("say", {"id": "long", "text": "请稍候。" * 1000})
    client.expect("speech", state="started")
    sound.start()
    for part in ("speaker", "microphone"):
        client.expect_health(part, state="ok", detail="default")

    sound.stop()
    until(lambda: "default speaker is absent" in client.expect_health("speaker", state="failed")["detail"], "a rescan")
    assert "finished" not in client.states("long")
