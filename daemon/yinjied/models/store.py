"""Where installed models are kept, and the manifest that shows one to be whole."""

import hashlib
import json
from pathlib import Path

import platformdirs

from yinjie.errors import YinjieError
from yinjied.config.folders import data_folder
from yinjied.models.catalogue import OptionalModel, model_named

_MANIFEST = "manifest.json"


def own_folder(name: str) -> Path:
    """Where this user's copy of a model is installed."""
    return data_folder() / "models" / name


def copies(name: str) -> list[Path]:
    """The folders that hold this model: the user's own first, then those under $XDG_DATA_DIRS."""
    shared = platformdirs.PlatformDirs("yinjie").iter_data_paths()
    folders = dict.fromkeys([own_folder(name), *(folder / "models" / name for folder in shared)])
    return [folder for folder in folders if folder.is_dir()]


def find_model(name: str) -> Path | None:
    """The folder of an installed model, checked against its manifest; None if it is not installed.

    Raises YinjieError if every copy is damaged or in another format.
    """
    model = model_named(name)
    faults = []
    for folder in copies(name):
        if not (fault := _fault(model, folder)):
            return folder
        faults.append(f"the model {name} in {folder} {fault}")
    if faults:
        raise YinjieError(f"{faults[0]}; `yinjie models install {name}` replaces it")
    return None


def require_model(name: str) -> Path:
    """As `find_model`, but a model that is not installed is an error too."""
    if folder := find_model(name):
        return folder
    raise YinjieError(f"the model {name} is not installed; run `yinjie models install {name}`")


def write_manifest(model: OptionalModel, folder: Path) -> None:
    """Record the format and the source of a converted model, and the hash of each of its files."""
    files = {path.relative_to(folder).as_posix(): sha256(path) for path in sorted(folder.rglob("*")) if path.is_file()}
    about = {"repository": model.repository, "revision": model.revision, "licence": model.licence}
    (folder / _MANIFEST).write_text(json.dumps({"format": model.format, **about, "files": files}, indent=2) + "\n")


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _fault(model: OptionalModel, folder: Path) -> str:
    try:
        manifest = json.loads((folder / _MANIFEST).read_bytes())
        if manifest["format"] != model.format:
            return f"has format {manifest['format']}, and this version of Yinjie reads format {model.format}"
        changed = [name for name, digest in manifest["files"].items() if sha256(folder / name) != digest]
    except OSError as error:
        return f"is damaged: cannot read {error.filename}: {error.strerror}"
    except (ValueError, KeyError, TypeError, AttributeError):
        return f"is damaged: {_MANIFEST} cannot be understood"
    return f"is damaged: {changed[0]} has changed" if changed else ""
