"""Fetching a repository's archive, and proving that its content is that of the pinned commit.

A host may compress an archive differently from one day to the next, so its bytes cannot be pinned. A Git commit id
can: it is the hash of a short record that holds the hash of every file's name and content.
"""

import hashlib
import http.client
import re
import tarfile
import urllib.request
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from tqdm import tqdm

from yinjie.errors import YinjieError

_TIMEOUT_SECONDS = 60
_LARGEST_FILE = 200_000_000
_FOLDER_MODE = b"40000"

_Tree = dict[bytes, Any]  # a name's (mode, hash), or the tree of a folder


@dataclass(frozen=True)
class Upstream:
    """A folder in one commit of a Git repository, on a host that serves archives as GitHub does."""

    repository: str
    commit: str
    folder: str

    def fetch(self, into: Path) -> None:
        """Unpack the folder's files into `into`. Raises YinjieError unless the archive is exactly the commit."""
        expected = self._tree_id()
        url = f"{self.repository}/archive/{self.commit}.tar.gz"
        if unpack(url, self.folder, into) != expected:
            raise YinjieError(f"the content of {url} is not that of the pinned commit, so nothing was installed")

    def _tree_id(self) -> str:
        """The content hash in the commit's record, which Git's protocol gives and the commit id vouches for."""
        wants = _packets(f"want {self.commit}", "deepen 1", "filter tree:0", "no-progress", "done")
        request = urllib.request.Request(
            f"{self.repository}.git/git-upload-pack",
            _packets("command=fetch") + b"0001" + wants + b"0000",
            {"Git-Protocol": "version=2", "Content-Type": "application/x-git-upload-pack-request"},
        )
        with _failures_named(self.repository), urllib.request.urlopen(request, timeout=_TIMEOUT_SECONDS) as reply:
            record = _first_object(reply.read(1_000_000))
        if _object_id(b"commit", record).hex() != self.commit:
            raise YinjieError(f"{self.repository} did not give the pinned commit {self.commit}")
        return record.split()[1].decode()


def unpack(location: str, folder: str, into: Path) -> str:
    """Write what a tar archive (a file or a URL) holds under `folder` into `into`; return its Git content hash."""
    tree: _Tree = {}
    with _failures_named(location), _opened(location) as stream, tarfile.open(fileobj=stream, mode="r|*") as archive:
        for member in archive:
            path = PurePosixPath(member.name)
            if member.isdir():
                continue
            if path.is_absolute() or ".." in path.parts or member.size > _LARGEST_FILE:
                raise YinjieError(f"{location} holds {member.name}, which is too large or lies outside the archive")
            file = archive.extractfile(member) if member.isfile() else None
            content = file.read() if file else member.linkname.encode()
            mode = b"120000" if not file else b"100755" if member.mode & 0o100 else b"100644"
            branch = tree
            for part in path.parts[1:-1]:
                branch = branch.setdefault(part.encode(errors="surrogateescape"), {})
            branch[path.name.encode(errors="surrogateescape")] = (mode, _object_id(b"blob", content))
            _, found, inner = f"/{path}".partition(f"/{folder}/")
            if file and found:
                (into / inner).parent.mkdir(parents=True, exist_ok=True)
                (into / inner).write_bytes(content)
    return _tree_hash(tree).hex()


@contextmanager
def _opened(location: str) -> Iterator[Any]:
    remote = re.match("https?://", location)
    with urllib.request.urlopen(location, timeout=_TIMEOUT_SECONDS) if remote else Path(location).open("rb") as source:
        size = source.length if isinstance(source, http.client.HTTPResponse) else Path(location).stat().st_size
        with tqdm.wrapattr(source, "read", total=size, desc="Fetching recordings", mininterval=1) as counted:
            yield counted


@contextmanager
def _failures_named(location: str) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, ValueError, http.client.HTTPException, tarfile.TarError, zlib.error) as error:
        raise YinjieError(f"cannot fetch {location}: {error}") from error


def _object_id(kind: bytes, content: bytes) -> bytes:
    return hashlib.sha1(b"%s %d\0%s" % (kind, len(content), content)).digest()


def _tree_hash(tree: _Tree) -> bytes:
    entries = {}
    for name, entry in tree.items():
        mode, digest = (_FOLDER_MODE, _tree_hash(entry)) if isinstance(entry, dict) else entry
        entries[name + b"/" * (mode == _FOLDER_MODE)] = b"%s %s\0%s" % (mode, name, digest)
    return _object_id(b"tree", b"".join(entries[key] for key in sorted(entries)))


def _packets(*lines: str) -> bytes:
    return "".join(f"{len(line) + 5:04x}{line}\n" for line in lines).encode()


def _first_object(reply: bytes) -> bytes:
    """The first object in the pack that a reply carries on band 1, or nothing where there is no pack."""
    pack, at = b"", 0
    while at < len(reply):
        length = max(4, int(reply[at : at + 4], 16))
        if length > 4 and reply[at + 4 : at + 5] == b"\x01":
            pack += reply[at + 5 : at + length]
        at += length
    header = re.match(rb"PACK.{8}[\x80-\xff]*[\x00-\x7f]", pack, re.DOTALL)
    return zlib.decompressobj().decompress(pack[header.end() :], 1_000_000) if header else b""
