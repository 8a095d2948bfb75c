import os
import re
import shlex
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from support.paths import ROOT
from yinjied.system.extras import install_command


@pytest.mark.parametrize(("unit", "scope"), [("yinjie.service", "--system"), ("yinjie-user.service", "--user")])
def test_systemd_finds_no_fault_in_the_unit(unit, scope, tmp_path):
    result = subprocess.run(
        ["systemd-analyze", "verify", scope, ROOT / "systemd" / unit],
        env=os.environ | {"XDG_RUNTIME_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    # A key that it does not know gets only a warning.
    assert (result.returncode, [line for line in result.stderr.splitlines() if unit in line]) == (0, [])


def test_the_lock_file_pins_every_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    pins = dict(re.findall(r"^([\w.-]+)==(\S+)", (ROOT / "requirements.lock").read_text(), re.MULTILINE))
    extras, waiting = project["optional-dependencies"], [*project["dependencies"], "yinjie[dev]"]
    while waiting:
        wanted = Requirement(waiting.pop())
        if wanted.name == "yinjie":
            waiting += [line for extra in wanted.extras for line in extras[extra]]
            continue
        pin = pins.get(canonicalize_name(wanted.name))
        assert pin and wanted.specifier.contains(pin), f"{wanted} is not locked; run scripts/lock"


def test_the_system_unit_waits_for_the_module_that_its_device_rule_names():
    unit = (ROOT / "systemd/yinjie.service").read_text()
    assert "DeviceAllow=char-alsa" in unit
    for key in ("Wants", "After"):
        assert re.search(rf"^{key}=.*modprobe@snd\.service", unit, re.MULTILINE)


@pytest.mark.parametrize(
    ("extra", "package"), [("plot", "pillow"), ("barge-in", "pywebrtc-audio"), ("mdns", "zeroconf")]
)
def test_the_hint_for_an_extra_fits_this_installation_and_needs_no_checkout(extra, package):
    *command, wanted = shlex.split(install_command(extra))
    assert sys.executable in command and "-e" not in command
    assert Requirement(wanted).name == package
