"""The folder that the recipes write a model to. To ship it, copy its files over those in the package."""

import shutil
from pathlib import Path

from yinjie.listen.model.folder import SHIPPED_FOLDER


def model_folder(work: Path) -> Path:
    """WORK/model. It starts as a copy of the shipped model, so that it can be loaded after any step."""
    if not (folder := work / "model").exists():
        shutil.copytree(SHIPPED_FOLDER, folder)
    return folder
