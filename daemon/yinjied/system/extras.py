"""How to add one of the optional extras to this very installation."""

import importlib.metadata
import re
import shlex
import sys
from importlib.util import find_spec


def install_command(extra: str) -> str:
    """It names the extra's own packages, so it works from any folder, and whether or not there is a checkout."""
    lines = importlib.metadata.requires("yinjie") or []
    packages = [line.partition(";")[0].strip() for line in lines if re.search(rf"extra == ['\"]{extra}['\"]", line)]
    # An environment that uv has made has no pip.
    if find_spec("pip"):
        return shlex.join([sys.executable, "-m", "pip", "install", *packages])
    return shlex.join(["uv", "pip", "install", "--python", sys.executable, *packages])
