"""The command that runs the benchmarks. Nothing here is timed."""

import subprocess
import sys

from benchmarks.kills import count_faults
from support.paths import ROOT


def python(*words):
    return subprocess.run([sys.executable, *words], cwd=ROOT, capture_output=True, encoding="utf-8")


def test_every_benchmark_is_a_part():
    listed = python(
        "-c", "from benchmarks.__main__ import PARTS; print(*(p.command.split()[0] for p in PARTS.values()))"
    )
    commands = {path.stem for path in ROOT.glob("benchmarks/*.py") if "def main(" in path.read_text(encoding="utf-8")}
    assert set(listed.stdout.split()) == commands - {"__main__"}


def test_a_part_that_lacks_data_or_fails_does_not_stop_the_rest(tmp_path):
    (tmp_path / "commonvoice").mkdir()
    (tmp_path / "commonvoice/dev.tsv").write_text("path\nlost.opus\n")
    result = python("-m", "benchmarks", tmp_path, "files", "intelligibility")
    assert f"{tmp_path}/text/announcements.txt is missing" in result.stdout
    assert result.stdout.endswith("skipped: intelligibility\nfailed: files\n")
    assert result.returncode == 1


def test_the_kill_benchmark_tells_its_three_faults_apart():
    states = {"a": ["finished"], "b": [], "c": ["finished", "cancelled"], "d": ["expired"] * 2, "e": ["failed"] * 3}
    assert count_faults(states) == {"with none": 1, "with two that differ": 1, "with one repeated": 2}
