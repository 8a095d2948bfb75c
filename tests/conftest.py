"""Keeps every test away from the user's own files."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session", autouse=True)
def private_folders(tmp_path_factory):
    """One data and cache folder for the session, so that the default voice and profile are built once.

    $YINJIE_TEST_HOME keeps them from one run to the next.
    """
    home = Path(os.environ.get("YINJIE_TEST_HOME") or tmp_path_factory.mktemp("home"))
    with pytest.MonkeyPatch.context() as patch:
        for kind in ("DATA", "CACHE", "STATE", "CONFIG"):
            patch.setenv(f"XDG_{kind}_HOME", str(home / kind.lower()))
        yield
