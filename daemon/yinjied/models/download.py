"""Fetching a model's files from Hugging Face, or from the mirror that $HF_ENDPOINT names."""

import http.client
import os
import sys
import urllib.request
from http import HTTPStatus
from pathlib import Path

from tqdm import tqdm

from yinjie.errors import YinjieError
from yinjied.models.catalogue import HubFile, OptionalModel
from yinjied.models.store import sha256

_TIMEOUT_SECONDS = 60
_BLOCK_BYTES = 1 << 18


def is_pinned(path: Path, file: HubFile) -> bool:
    """Whether `path` has the content that the table pins."""
    return path.stat().st_size == file.size and sha256(path) == file.sha256


def download(model: OptionalModel, folder: Path) -> None:
    """Fetch the model's files into `folder`, going on from what an earlier attempt left there."""
    endpoint = (os.environ.get("HF_ENDPOINT") or "https://huggingface.co").rstrip("/")
    for file in model.files:
        url, path = f"{endpoint}/{model.repository}/resolve/{model.revision}/{file.name}", folder / file.name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
        try:
            _complete(url, path, file)
        except (OSError, ValueError, http.client.HTTPException) as error:
            raise YinjieError(
                f"cannot fetch {url}: {error}. The same command goes on from here. "
                "HF_ENDPOINT can name a mirror, and --from a folder with the repository's files"
            ) from error
        if not is_pinned(path, file):
            path.unlink()
            raise YinjieError(f"{url} does not have the pinned hash, so nothing was installed")


def _complete(url: str, path: Path, file: HubFile) -> None:
    """Ask for the rest of the file again after each broken connection, as long as the file grows."""
    while (before := path.stat().st_size) < file.size:
        try:
            _append(url, path, file)
        except (OSError, http.client.HTTPException):
            if path.stat().st_size <= before:
                raise
        if path.stat().st_size <= before:
            raise ConnectionError(f"the server stopped after {path.stat().st_size:,} of {file.size:,} bytes")


def _append(url: str, path: Path, file: HubFile) -> None:
    done = path.stat().st_size
    request = urllib.request.Request(
        url, headers={"User-Agent": "yinjie"} | ({"Range": f"bytes={done}-"} if done else {})
    )
    with urllib.request.urlopen(request, timeout=_TIMEOUT_SECONDS) as response:
        if response.status != HTTPStatus.PARTIAL_CONTENT:
            done = 0
        # A log gets a line now and then, where a terminal gets a moving bar.
        interval = 0.2 if sys.stderr.isatty() else 10
        bar = tqdm(desc=file.name, total=file.size, initial=done, unit="B", unit_scale=True, mininterval=interval)
        with bar, path.open("ab" if done else "wb") as copy:
            while done < file.size and (block := response.read1(min(_BLOCK_BYTES, file.size - done))):
                done += copy.write(block)
                bar.update(len(block))
