"""Models are installed from a server on loopback that answers as Hugging Face does."""

import hashlib
import json
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from click.testing import CliRunner

from yinjie.errors import YinjieError
from yinjied.cli.models import command
from yinjied.models.catalogue import MODELS, HubFile, OptionalModel
from yinjied.models.store import find_model, own_folder, require_model

CONTENT = bytes(range(256)) * 40
FILE = HubFile("weights.bin", len(CONTENT), hashlib.sha256(CONTENT).hexdigest())
TOY = OptionalModel("toy", "A test", "MIT", "maker/toy-v1", "abc", (FILE,), f"{__name__}:reverse", 1)


def reverse(source, target):
    (target / "converted.bin").write_bytes((source / "weights.bin").read_bytes()[::-1])


def models(*words):
    try:
        return CliRunner().invoke(command, [str(word) for word in words], catch_exceptions=False).stdout
    except YinjieError as error:
        return f"Error: {error}"


@pytest.fixture(autouse=True)
def hub(monkeypatch, tmp_path):
    """`limits` holds the number of bytes after which each coming response breaks off."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            assert self.path == "/maker/toy-v1/resolve/abc/weights.bin"
            start = int(self.headers.get("Range", "bytes=0-")[6:-1]) if server.resumes else 0
            server.starts.append(start)
            self.send_response(206 if start else 200)
            self.send_header("Content-Length", str(len(server.content) - start))
            self.end_headers()
            self.wfile.write(server.content[start:][: server.limits.pop(0) if server.limits else None])

        def log_message(self, *_):
            pass

    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.content, server.limits, server.starts, server.resumes = CONTENT, [], [], True
    threading.Thread(target=server.serve_forever, args=(0.01,)).start()
    monkeypatch.setitem(MODELS, "toy", TOY)
    monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{server.server_port}/")
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("XDG_DATA_DIRS", f"{tmp_path / 'local'}:{tmp_path / 'system'}")
    yield server
    server.shutdown()
    server.server_close()


def state():
    return json.loads(models("list", "--json").splitlines()[-1])["state"]


def test_a_model_is_installed_once_and_removed(hub):
    assert (state(), find_model("toy")) == ("available", None)
    with pytest.raises(YinjieError, match="run `yinjie models install toy`"):
        require_model("toy")
    assert "Installed toy" in models("install", "toy")
    assert (require_model("toy") / "converted.bin").read_bytes() == CONTENT[::-1]
    assert [path.name for path in own_folder("toy").parent.iterdir()] == ["toy"]
    assert "Already installed" in models("install", "toy")
    assert (state(), hub.starts) == ("installed", [0])
    assert "Removed" in models("remove", "toy")
    assert state() == "available"


@pytest.mark.parametrize(("resumes", "starts"), [(True, [0, 1000, 3000, 3000]), (False, [0, 0, 0, 0])])
def test_a_broken_download_goes_on(hub, resumes, starts):
    hub.limits, hub.resumes = [1000, 2000, 0], resumes
    assert "cannot fetch" in models("install", "toy")
    assert state() == "available"
    assert "Installed" in models("install", "toy")
    assert hub.starts == starts


def test_other_content_is_refused_and_not_kept(hub):
    hub.content = CONTENT[::-1]
    assert "pinned hash" in models("install", "toy")
    hub.content = CONTENT
    assert "Installed" in models("install", "toy")


@pytest.mark.parametrize("subfolder", ["", "toy", "toy-v1"])
def test_a_folder_is_checked_and_left_as_it_was(hub, tmp_path, subfolder):
    file = tmp_path / "copy" / subfolder / "weights.bin"
    file.parent.mkdir(parents=True)
    assert "has no weights.bin" in models("install", "toy", "--from", tmp_path / "copy")
    file.write_bytes(CONTENT[::-1])
    assert "hash differs" in models("install", "toy", "--from", tmp_path / "copy")
    file.write_bytes(CONTENT)
    assert "Installed" in models("install", "toy", "--from", tmp_path / "copy")
    assert (hub.starts, file.read_bytes()) == ([], CONTENT)


@pytest.mark.parametrize(
    ("name", "content", "fault"),
    [
        ("converted.bin", CONTENT, "converted.bin has changed"),
        ("converted.bin", None, "cannot read .*converted.bin"),
        ("manifest.json", b"[", "manifest.json cannot be understood"),
        ("manifest.json", b'{"format": 2}', "has format 2"),
    ],
    ids=["changed", "missing", "manifest", "format"],
)
def test_a_damaged_model_is_named_and_replaced(name, content, fault):
    models("install", "toy")
    path = own_folder("toy") / name
    path.write_bytes(content) if content else path.unlink()
    with pytest.raises(YinjieError, match=f"{fault}.*`yinjie models install toy`"):
        find_model("toy")
    assert state() == "unusable"
    assert "Installed" in models("install", "toy")
    assert state() == "installed"


def test_a_packaged_model_is_found_and_never_removed(tmp_path):
    models("install", "toy")
    packaged = shutil.copytree(own_folder("toy"), tmp_path / "system/yinjie/models/toy")
    (own_folder("toy") / "converted.bin").unlink()
    assert find_model("toy") == packaged
    assert "still used" in models("remove", "toy")
    assert "belongs to the system" in models("remove", "toy")
    assert find_model("toy") == packaged


def test_an_unknown_name_stops_before_any_download(hub):
    assert "no model 'huge': choose" in models("install", "toy", "huge")
    assert not hub.starts
