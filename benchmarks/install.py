"""The size of a new installation, and the time of its first start. It needs pip's package index.

python -m benchmarks.install
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

from benchmarks import harness
from benchmarks.service_rig import Rig, cpu_seconds, report

_ROOT = Path(__file__).parents[1]
_MEGABYTES_BAR, _SECONDS_BAR = 266, 2


def megabytes(folder: Path) -> float:
    return sum(path.lstat().st_size for path in folder.rglob("*") if not path.is_dir()) / 1e6


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        venv = Path(scratch, "venv")
        subprocess.run([sys.executable, "-m", "venv", venv], check=True)
        empty = megabytes(venv)
        pip = [venv / "bin/pip", "install", "--quiet", "--disable-pip-version-check"]
        subprocess.run([*pip, "--constraint", _ROOT / "requirements.lock", _ROOT], check=True)
        size, runtime = megabytes(venv) - empty, megabytes(next(venv.glob("lib/*/site-packages/onnxruntime")))
        peer = f"ONNX Runtime alone: {runtime:.0f} MB; the empty environment: {empty:.0f} MB"
        report("installed size", f"{size:.0f} MB", f"{_MEGABYTES_BAR} MB", size <= _MEGABYTES_BAR, peer)
        new_home = {f"XDG_{kind}_HOME": str(Path(scratch, kind)) for kind in ("DATA", "CACHE")}
        with Rig() as rig, patch.object(harness, "YINJIE", [venv / "bin/yinjie"]):
            rig.env |= new_home
            began = time.monotonic()
            with rig.serving() as service:
                seconds, spent = time.monotonic() - began, cpu_seconds(service.pid)
    words = f"{seconds:.2f} s, {spent:.2f} s of CPU"
    report("first start to ready", words, f"{_SECONDS_BAR} s", seconds <= _SECONDS_BAR)


if __name__ == "__main__":
    main()
