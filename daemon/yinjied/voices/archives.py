"""Fetching a repository's archive, and proving that a folder in it has the pinned content.

A host may compress an archive differently from one day to the next, so its bytes cannot be pinned. A folder's Git tree
id can: it is the hash of every file's name and content. `git rev-parse COMMIT:FOLDER` prints it.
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
    tree_id: str

    def fetch(self, into: Path) -> None:
        """Unpack the folder's files into `into`. Raises YinjieError unless they are exactly the pinned ones."""
        url = f"{self.repository}/archive/{self.commit}.tar.gz"
        if unpack(url, self.folder, into) != self.tree_id:
            raise YinjieError(f"the content of {url} is not that of the pinned commit, so nothing was installed")


def unpack(location: str, folder: str, into: Path) -> str:
    """Write what a tar archive (a file or a URL) holds under `folder` into `into`; return that folder's tree id."""
    tree: _Tree = {}
    with _failures_named(location), _opened(location) as stream, tarfile.open(fileobj=stream, mode="r|*") as archive:
        for member in archive:
            path = PurePosixPath(member.name)
            if member.isdir():
                continue
            if path.is_absolute() or ".." in path.parts or member.size > _LARGEST_FILE:
                raise YinjieError(f"{location} holds {member.name}, which is too large or lies outside the archive")
            _, found, inner = f"/{path}".partition(f"/{folder}/")
            if not found:
                continue
            file = archive.extractfile(member) if member.isfile() else None
            content = file.read() if file else member.linkname.encode()
            mode = b"120000" if not file else b"100755" if member.mode & 0o100 else b"100644"
            *parents, name = inner.encode(errors="surrogateescape").split(b"/")
            branch = tree
            for parent in parents:
                branch = branch.setdefault(parent, {})
                if not isinstance(branch, dict):
                    raise YinjieError(f"{location} holds {member.name} inside something that is not a folder")
            branch[name] = (mode, _object_id(b"blob", content))
            if file:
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
