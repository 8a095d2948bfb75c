"""Voices are fetched from a server on loopback that answers as a Git host does, with Git's own programs."""

import os
import shutil
import subprocess
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from library.speak.material import GCIN, gcin_paths, run
from yinjie.errors import YinjieError
from yinjied.voices import catalogue, default_takes, open_voice, voice_names
from yinjied.voices.archives import Upstream
from yinjied.voices.paths import installed_path

WORDS = {"妈": "ma1", "好": "hao3", "门": "men2", "一_就_": "yi1"}


def git(folder, *words):
    environment = os.environ | {"GIT_CONFIG_GLOBAL": os.devnull}
    settings = ["-c", "user.name=t", "-c", "user.email=t@localhost"]
    command = ["git", *settings, *words]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True).stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """Its first commit is the pinned one; the second changes a recording."""
    folder = tmp_path_factory.mktemp("upstream")
    (folder / "96k/hsk").mkdir(parents=True)
    for word, spelling in WORDS.items():
        shutil.copy(gcin_paths()[spelling], folder / f"96k/hsk/cmn-{word}.mp3")
    shutil.copytree(GCIN / "ㄇㄚ3", folder / "ogg/ㄇㄚ3")
    (folder / "README").touch()
    (folder / "ogg/ㄇㄚ3.sh").touch(0o755)
    (folder / "ogg/link").symlink_to("ㄇㄚ3.sh")
    git(folder, "init")
    for _ in range(2):
        git(folder, "add", ".")
        git(folder, "commit", "-m", "Record")
        shutil.copy(gcin_paths()["ma4"], folder / "96k/hsk/cmn-妈.mp3")
    return folder


@pytest.fixture
def host(repository, monkeypatch, tmp_path):
    """Both offers point at it, and nothing is installed or on the system."""
    pinned = git(repository, "rev-parse", "HEAD~").decode().strip()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.answer(server.spoil(git(repository, "archive", "--format=tar.gz", "--prefix=top/", server.archived)))

        def answer(self, body):
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.archived, server.spoil = pinned, bytes
    server.url = f"http://127.0.0.1:{server.server_port}/recordings"
    for name, offer in catalogue.OFFERS.items():
        tree_id = git(repository, "rev-parse", f"{pinned}:{offer.upstream.folder}").decode().strip()
        upstream = Upstream(server.url, pinned, offer.upstream.folder, tree_id)
        monkeypatch.setitem(catalogue.OFFERS, name, replace(offer, upstream=upstream))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setenv("XDG_DATA_DIRS", str(tmp_path / "system"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    threading.Thread(target=server.serve_forever, args=(0.01,)).start()
    yield server
    server.shutdown()
    server.server_close()


def stand_in_for_apt(folder, monkeypatch, script):
    (folder / "apt-get").write_text(f"#!/bin/sh\n{script}\n")
    (folder / "apt-get").chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")


def test_hsk_is_fetched_checked_and_credited(host):
    result = run("voice", "install", "hsk")
    assert "Yue Tan" in result.stdout
    assert "CC BY-SA" in result.stdout
    assert "Fetching" in result.stderr
    assert sorted(open_voice("hsk").spellings) == ["hao3", "ma1", "men2"]
    assert voice_names() == ["default", "man", "hsk"]
    assert [path.name for path in installed_path("hsk").parent.iterdir()] == ["hsk.voice"]
    assert "Already installed" in run("voice", "install", "hsk").stdout


@pytest.mark.parametrize("fault", ["other content", "cut short", "not an archive"])
def test_what_is_not_the_pinned_commit_is_not_installed(host, fault):
    changes, message = {
        "other content": ({"archived": "HEAD"}, "not that of the pinned commit"),
        "cut short": ({"spoil": lambda data: data[: len(data) // 2]}, "cannot fetch"),
        "not an archive": ({"spoil": lambda _: b"<html>Log in</html>"}, "cannot fetch"),
    }[fault]
    vars(host).update(changes)
    result = run("voice", "install", "hsk")
    assert (result.exit_code, message in result.stderr) == (1, True)
    assert list(installed_path("hsk").parent.iterdir()) == []


@pytest.mark.parametrize("kind", ["folder", "archive", "url"])
def test_hsk_installs_from_a_copy(host, repository, tmp_path, kind):
    git(repository, "archive", "-o", tmp_path / "copy.tar", "HEAD")
    source = {"folder": repository, "archive": tmp_path / "copy.tar", "url": host.url}[kind]
    assert run("voice", "install", "hsk", "--from", source).exit_code == 0
    assert len(open_voice("hsk").units) == 3


def test_gcin_is_found_on_the_system(host, tmp_path):
    shutil.copytree(GCIN / "ㄅㄚ4", tmp_path / "system/gcin-voice/ogg/ㄅㄚ4")
    assert open_voice("gcin").spellings == ["ba4"]
    ((toneless, tone, samples),) = default_takes()
    assert (toneless, tone, len(samples) / 16000) == ("ba", 4, pytest.approx(0.2, abs=0.05))


@pytest.mark.skipif(not shutil.which("dpkg-deb"), reason="not a Debian system")
def test_gcin_comes_next_from_apt(host, tmp_path, monkeypatch):
    package = tmp_path / "package"
    shutil.copytree(GCIN / "ㄕ4", package / "usr/share/gcin-voice/ogg/ㄕ4")
    (package / "DEBIAN").mkdir()
    (package / "DEBIAN/control").write_text("Package: gcin-voice\nVersion: 1\nArchitecture: all\n")
    script = f'test "$*" = "download gcin-voice" && dpkg-deb --nocheck -Znone --build {package} gcin-voice_1_all.deb'
    stand_in_for_apt(tmp_path, monkeypatch, script)
    assert open_voice("gcin").spellings == ["shi4"]


def test_gcin_comes_last_from_upstream(host, tmp_path, monkeypatch, caplog):
    stand_in_for_apt(tmp_path, monkeypatch, "echo no such package >&2; exit 100")
    assert open_voice("gcin").spellings == ["ma3"]
    assert "no such package" in caplog.text or not shutil.which("dpkg-deb")


def test_a_voice_file_gets_a_name_and_names_from_the_network_are_no_paths(host, syllable_voice):
    assert run("voice", "install", "前台", "--from", syllable_voice.path).exit_code == 0
    assert open_voice("前台", allow_path=False).credit == "gcin"
    assert "--force" in run("voice", "install", "前台", "--from", syllable_voice.path).stderr
    assert "cannot name a voice" in run("voice", "install", "../x", "--from", syllable_voice.path).stderr
    for name in (str(syllable_voice.path), "../voices/前台", "hsk"):
        with pytest.raises(YinjieError, match="is installed, only default, man, 前台"):
            open_voice(name, allow_path=False)
    installed_path("broken").write_text("x")
    states = {line.split()[0]: line.split()[1] for line in run("voice", "list").stdout.splitlines()}
    assert states == {
        **dict.fromkeys(("default", "man", "前台"), "installed"),
        **dict.fromkeys(("gcin", "hsk"), "available"),
        "broken": "unusable",
    }


def test_the_default_speaks_with_nothing_fetched_or_built(host, tmp_path):
    assert run("say", "你好", "-o", tmp_path / "hello.wav").exit_code == 0
    assert "neural" in run("voice", "install", "default").stdout
    assert not installed_path("default").parent.exists()


def test_a_message_cannot_start_a_download(host):
    with pytest.raises(YinjieError, match="no voice 'gcin' is installed"):
        open_voice("gcin", allow_path=False)


@pytest.fixture
def former_default(host, tmp_path):
    """As the first release left it."""
    shutil.copytree(GCIN / "ㄅㄚ4", tmp_path / "system/gcin-voice/ogg/ㄅㄚ4")
    return open_voice("gcin").path.rename(installed_path("default"))


def test_the_default_that_was_built_unasked_speaks_as_gcin(former_default):
    assert "Kokoro" in open_voice("default").credit
    assert open_voice("gcin", allow_path=False).path == former_default


def test_a_voice_that_the_owner_stored_as_default_is_the_default(former_default, syllable_voice):
    shutil.copy(syllable_voice.path, former_default)
    assert open_voice().spellings == syllable_voice.spellings


def test_installing_a_default_keeps_the_former_one(former_default, syllable_voice):
    assert run("voice", "install", "default", "--from", syllable_voice.path).exit_code == 0
    assert (open_voice().spellings, open_voice("gcin").spellings) == (syllable_voice.spellings, ["ba4"])
    assert run("voice", "install", "default", "--from", open_voice("gcin").path, "--force").exit_code == 0
    assert open_voice().spellings == ["ba4"]
