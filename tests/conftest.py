"""Keeps every test away from the user's own files and from the other worker, and gives the markers their meaning."""

import os
from pathlib import Path

import pytest

from support import namespace

# What `-m quick` runs: no process, no browser and no voice, and under 30 s in all.
QUICK = (
    "tests/daemon/audio/",
    "tests/daemon/config/",
    "tests/daemon/messages/",
    "tests/library/inputs/test_hints.py",
    "tests/library/language/",
    "tests/library/listen/test_endpointer.py",
    "tests/library/listen/test_listener.py",
    "tests/library/signal/",
    "tests/compatibility/test_interface.py",
    "tests/manual/test_reference.py",
)


def pytest_configure(config):
    """Each worker and all that it starts get cores of their own, so the other's load cannot make audio drop out."""
    if worker := getattr(config, "workerinput", None):
        cores, count = sorted(os.sched_getaffinity(0)), worker["workercount"]
        if len(cores) >= count:
            os.sched_setaffinity(0, cores[int(worker["workerid"].removeprefix("gw")) % count :: count])


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith(QUICK) and "installed" not in item.fixturenames:
            item.add_marker("quick")


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    if pyfuncitem.get_closest_marker("own_network") and not namespace.is_inside():
        namespace.run_inside(pyfuncitem, pyfuncitem.funcargs["private_folders"])
        return True
    return None


@pytest.fixture(scope="session", autouse=True)
def private_folders(tmp_path_factory):
    """One data and cache folder for each worker, so that what is built on first need is built once.

    $YINJIE_TEST_HOME keeps them from one run to the next.
    """
    kept = os.environ.get("YINJIE_TEST_HOME")
    home = Path(kept, os.environ.get("PYTEST_XDIST_WORKER", "")) if kept else tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        for kind in ("DATA", "CACHE", "STATE", "CONFIG"):
            patch.setenv(f"XDG_{kind}_HOME", str(home / kind.lower()))
        patch.setenv("XDG_DATA_DIRS", str(home / "shared"))  # models that are installed for all users
        yield home
