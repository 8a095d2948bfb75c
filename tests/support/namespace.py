"""Running a test in a network namespace of its own, from which nothing can leave the machine."""

import os
import subprocess
import sys

import pytest

_INSIDE = "YINJIE_TEST_NAMESPACE"
_UNSHARE = ["unshare", "--net", *([] if os.geteuid() == 0 else ["--map-root-user"])]
ADDRESS = "192.0.2.1"


def is_inside():
    return _INSIDE in os.environ


def run_inside(item, home):
    """Run this test again, in a namespace that has only loopback."""
    refusal = subprocess.run([*_UNSHARE, "true"], capture_output=True, text=True)
    if refusal.returncode and "CI" not in os.environ:
        pytest.skip(f"this user may not make a network namespace: {refusal.stderr.strip()}")
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    environment |= {_INSIDE: "1", "YINJIE_TEST_HOME": str(home), "PATH": f"{os.environ['PATH']}:/usr/sbin:/sbin"}
    command = ["sh", "-c", 'ip link set lo up && exec "$@"', "sh", sys.executable, "-m", "pytest", "-q", item.nodeid]
    result = subprocess.run(
        [*_UNSHARE, *command], cwd=item.config.rootpath, env=environment, capture_output=True, text=True
    )
    if result.returncode or "1 passed" not in result.stdout:
        pytest.fail(result.stdout + result.stderr, pytrace=False)


def plug_in():
    """Give the namespace a local network, with ADDRESS on it. Both ends of the cable are inside."""
    assert is_inside()
    for line in (
        "link add lan type veth peer name far",
        f"address add {ADDRESS}/24 dev lan",
        "link set far up",
        "link set lan up",
        "route add default dev lan",
    ):
        subprocess.run(["ip", *line.split()], check=True)
