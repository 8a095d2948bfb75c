"""Installing and removing optional models. A model is in its place only when it is whole."""

import fcntl
import os
import pkgutil
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from yinjie.errors import YinjieError
from yinjied.models.catalogue import OptionalModel
from yinjied.models.download import download, is_pinned
from yinjied.models.store import own_folder, write_manifest


def install(model: OptionalModel, source: Path | None = None) -> Path:
    """Convert the model's files, from `source` or else from the hub, and return the installed folder."""
    target = own_folder(model.name)
    draft, fetched = _beside(target, "draft"), _beside(target, "download")
    with _changing(target):
        if source:
            source = _checked_source(model, source)
        else:
            download(model, fetched)
        _delete(draft)
        draft.mkdir()
        try:
            pkgutil.resolve_name(model.converter)(source or fetched, draft)
            write_manifest(model, draft)
            _delete(target)
            draft.rename(target)
        finally:
            _delete(draft)
        _delete(fetched)
    return target


def remove(model: OptionalModel) -> bool:
    """Delete this user's copy of a model, and any unfinished download. False if there was neither."""
    target = own_folder(model.name)
    present = [folder for folder in (target, _beside(target, "download"), _beside(target, "draft")) if folder.exists()]
    if present:
        with _changing(target):
            for folder in present:
                _delete(folder)
    return bool(present)


def _checked_source(model: OptionalModel, source: Path) -> Path:
    """`source`, or its subfolder named after the model or its repository, so that one folder can hold several."""
    subfolders = (source / name for name in (model.name, model.repository, model.repository.split("/")[-1]))
    folder = next((each for each in subfolders if each.is_dir()), source)
    for file in model.files:
        if not (folder / file.name).is_file():
            names = ", ".join(each.name for each in model.files)
            raise YinjieError(f"{folder} has no {file.name}; {model.name} needs {names} from {model.repository}")
        if not is_pinned(folder / file.name, file):
            raise YinjieError(
                f"{folder / file.name} is not the file of {model.repository} at {model.revision[:7]}: its hash differs"
            )
    return folder


@contextmanager
def _changing(target: Path) -> Iterator[None]:
    """Holds a lock on the folder of models, since two commands would append to the same download."""
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(target.parent, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            yield
        finally:
            os.close(descriptor)
    except BlockingIOError as error:
        raise YinjieError(f"another `yinjie models` is changing {target.parent}; wait until it ends") from error
    except OSError as error:
        raise YinjieError(f"cannot change {target}: {error}") from error


def _beside(target: Path, purpose: str) -> Path:
    """On the same disk as the model, because a small computer's /tmp is often in memory."""
    return target.with_name(f".{target.name}.{purpose}")


def _delete(folder: Path) -> None:
    if folder.is_symlink():
        folder.unlink()
    elif folder.exists():
        shutil.rmtree(folder)
