"""Programs and scripts that were written for either release keep working."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.harness import free_port
from compatibility.interface import commands, describe

HERE = Path(__file__).parent
RELEASED = {release: json.loads((HERE / f"interface-{release}.json").read_text()) for release in ("first", "second")}


def test_a_program_for_the_release_runs(tmp_path, installed):
    result = subprocess.run(
        [sys.executable, HERE / "program.py", tmp_path, str(free_port())], capture_output=True, text=True
    )
    assert result.stdout == "done\n", result.stderr


def bare(parameters):
    return [name.strip("*=") for name in parameters]


@pytest.mark.parametrize(
    ("release", "name"), [(key, name) for key, names in RELEASED.items() for name in names if ":" in name]
)
def test_every_call_that_a_release_allowed_is_still_allowed(release, name):
    then, now = RELEASED[release][name], describe(*name.split(":"))
    if isinstance(then, str):
        assert now == then
        return
    by_place = bare(each for each in then if not each.startswith("*"))
    assert bare(each for each in now if not each.startswith("*"))[: len(by_place)] == by_place
    assert set(bare(then)) <= set(bare(now))
    required_then, required_now = ({*bare(each for each in names if not each.endswith("="))} for names in (then, now))
    assert required_now <= required_then


@pytest.mark.parametrize("release", RELEASED)
def test_every_command_keeps_its_flags_and_their_choices(release):
    now = commands()
    lost = {name: set(flags) - set(now[name]) for name, flags in RELEASED[release].items() if ":" not in name}
    assert len(lost) > 10 and not any(lost.values()), lost
