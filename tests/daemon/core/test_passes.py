"""The final passes have a thread of their own, and a cheap one stands in for any that cannot be had."""

import threading
from types import SimpleNamespace

import pytest

from benchmarks.harness import PATIENCE
from yinjied.core.listening import passes
from yinjied.system.watchdog import Watchdog

SEGMENT = SimpleNamespace(audio=[])


@pytest.fixture
def rig(monkeypatch):
    monkeypatch.setattr(passes, "_PATIENCE_SECONDS", PATIENCE)
    done = threading.Semaphore(0)
    runner = passes.FinalPasses(Watchdog(), done.release)
    yield runner, done
    runner.stop(PATIENCE)


def test_a_pass_runs_on_another_thread_and_one_that_fails_falls_back(rig):
    runner, done = rig
    polls = [runner.start(SEGMENT, work, lambda: "cheap") for work in (threading.current_thread, lambda: 1 / 0)]
    assert done.acquire(timeout=PATIENCE) and done.acquire(timeout=PATIENCE)
    assert (polls[0]().name, polls[1](), runner.counts["passes_failed"]) == ("final pass", "cheap", 1)


def test_work_does_not_pile_up_behind_a_slow_pass(rig, monkeypatch):
    (runner, _), began, release, ran = rig, threading.Event(), threading.Event(), []
    slow = runner.start(SEGMENT, lambda: (began.set(), release.wait(PATIENCE)), lambda: "cheap")
    assert began.wait(PATIENCE)
    monkeypatch.setattr(passes, "_PATIENCE_SECONDS", 0)
    others = [runner.start(SEGMENT, lambda: ran.append(1), lambda: "cheap") for _ in range(3)]
    assert slow() is None and [poll() for poll in others] == ["cheap"] * 3
    release.set()
    runner.stop(PATIENCE)
    assert ran == [] and runner.counts == {"passes_skipped": 1, "passes_late": 2, "passes_failed": 0}
