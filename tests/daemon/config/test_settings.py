import re
import subprocess
import sys
from pathlib import Path

import pytest

from support.paths import ROOT
from yinjie.errors import YinjieError
from yinjied.config.audio import is_path
from yinjied.config.broker import Address
from yinjied.config.settings import Settings, load_settings


def manual(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def load(folder, text, flags=None, encoding="utf-8"):
    (folder / "settings.toml").write_text(text, encoding=encoding)
    return load_settings(folder / "settings.toml", flags)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "gbk"])
def test_files_as_editors_save_them(tmp_path, encoding):
    assert load(tmp_path, 'version = 1\r\n\r\nsite = "一楼大厅"\r\n', encoding=encoding).site == "一楼大厅"


def test_flags_win_and_paths_are_relative_to_where_they_were_written(tmp_path):
    text = 'site = "a"\naudio.output = "out/"\naudio.input = "usb"\nlisten.profile = "me.profile"\nspeech.rate = 1.2'
    settings = load(tmp_path, text, {"site": "b", "audio.input": "in.wav", "listen.profile": None})
    assert (settings.site, settings.speech.rate) == ("b", 1.2)
    assert (settings.audio.input, settings.audio.output) == (str(Path.cwd() / "in.wav"), f"{tmp_path}/out/")
    assert settings.listen.profile == tmp_path / "me.profile"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("site = ", "not valid TOML"),
        ("version = 2\nnovelty = 1", "version 2.*upgrade"),
        ('broker = "x"', "did you mean 'mqtt.broker'"),
        ("[speech]\nvolum = 1", "did you mean 'speech.volume'"),
        ("[speech]\nrate = 9", "speech.rate should be less than or equal to 2.5, not 9"),
        ('audio = "usb"', r"should be a table, written \[audio\]"),
        ('site = "a/b"', "site: 'a/b' should be"),
        ('site = ".."', "site: '..' should be"),
        ('site = "all"', "kept for"),
        ('groups = ["#"]', "groups.0"),
        ('wyoming.address = "10200"', "should be HOST:PORT"),
        ('mqtt.key_file = "a.key"', "needs a certificate_file"),
        ('groups = "lobby"', "groups should be a list"),
        ('mqtt.broker = "http://host"', "http:// is not supported"),
        ('mqtt.broker = "mqtt://me:secret@host:port"', "port from 1 to 65535"),
    ],
)
def test_a_bad_setting_names_file_key_and_cause(tmp_path, text, cause):
    with pytest.raises(YinjieError, match=f"settings.toml.*{cause}") as caught:
        load(tmp_path, text)
    assert "secret" not in str(caught.value)


def test_a_named_file_must_exist(tmp_path):
    with pytest.raises(YinjieError, match="cannot read"):
        load_settings(tmp_path / "absent.toml")


def test_broker_addresses():
    assert Address.parse("broker.lan") == Address("broker.lan", 1883)
    assert str(Address.parse("mqtts://broker.lan")) == "mqtts://broker.lan:8883"
    address = Address.parse("mqtt://me:p%40ss@[::1]:1884")
    assert (address.username, address.password, str(address)) == ("me", "p@ss", "mqtt://[::1]:1884")


def test_devices_are_told_from_paths():
    assert all(map(is_path, ["a.WAV", "./a", "/a", "out/", "~/a"]))
    assert not any(map(is_path, ["pulse", "bcm2835 IEC958/HDMI (hw:0,1)", "USB 2.0 Camera"]))


@pytest.mark.parametrize("page", ["settings.md", "integrations.md", "fleet.md", "senders.md", "deployment.md"])
def test_every_example_in_the_manual_loads(page, tmp_path):
    examples = re.findall(r"```toml\n(.*?)```", manual(page), re.DOTALL)
    assert examples
    for example in examples:
        # The manual's placeholder is refused on purpose, so that nobody keeps it.
        assert load(tmp_path, example.replace('"SECRET"', '"0123456789abcdef"')) != Settings()


def test_an_integration_is_not_imported_until_it_is_on():
    program = "import sys, yinjied.service; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    ours = {name.split(".")[2] for name in modules if name.startswith("yinjied.integrations.")}
    assert ours == {"wiring"}
    assert "pywebrtc_audio" not in modules
