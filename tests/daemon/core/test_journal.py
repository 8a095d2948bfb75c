"""The queue and its journal against a model, with clocks that the test sets and a voice that costs nothing."""

import asyncio
import random
import sqlite3
from contextlib import closing
from types import SimpleNamespace
from typing import get_args

import numpy as np
import pytest

from benchmarks.harness import PATIENCE
from yinjied.audio.playback import PlaybackBuffer
from yinjied.config.speech import SpeechSettings
from yinjied.config.types import Priority
from yinjied.core.speech import player as player_module
from yinjied.core.speech.journal import Journal, database, ledger
from yinjied.core.speech.player import MOST_TRIES, Player
from yinjied.messages.commands import Refusal, Say
from yinjied.messages.events import FinalState, Progress, Sentence
from yinjied.messages.hub import Hub
from yinjied.system import clock
from yinjied.system.watchdog import Watchdog

RATE = 1000
LIMIT = 4
RANK = get_args(Priority).index


class Clicks:
    """A renderer and its script: two sentences of one sample each."""

    def check(self, message):
        pass

    def script(self, message):
        return self

    def begin(self, number, rate):
        sound = iter([np.ones(1, np.float32)])
        return SimpleNamespace(sentence=Sentence(number, 0, 0, "", ()), sound=sound, pause=list) if number < 2 else None


class Machine:
    """One service after another on the same journal. `told` is what has reached the broker."""

    def __init__(self, path, monkeypatch):
        self.path, self.told, self.online = path, [], True
        self.boot, self.uptime, self.wall = 0, 1000.0, 1e9
        self.settings = SpeechSettings(queue_limit=LIMIT)
        monkeypatch.setattr(clock, "uptime", lambda: self.uptime)
        monkeypatch.setattr(clock, "time", SimpleNamespace(time=lambda: self.wall))
        monkeypatch.setattr(clock, "_boot_id", lambda: str(self.boot))
        # What the disk does with a commit is not tested here, and waiting for it would take most of the time.
        monkeypatch.setattr(database, "_PRAGMAS", (*database._PRAGMAS, "synchronous = OFF"))

    def start(self):
        self.journal, self.playback, self.outbox = Journal(self.path), PlaybackBuffer(), []
        self.hub = Hub(None, self.journal.delivered)
        self.hub.subscribe(lambda event: isinstance(event, Progress) and self.outbox.append(event))
        self.player = Player(self.hub, self.playback, Clicks(), self.settings, Watchdog(), self.journal)
        self.player.recover()
        self.player.use_speaker(RATE)

    def flush(self):
        while self.online and self.outbox:
            self.told.append(step := self.outbox.pop(0))
            if step.state not in ("started", "sentence"):
                self.hub.delivered(step)

    def stop(self):
        self.player.close()
        self.flush()
        self.journal.close()

    def crash(self):
        self.journal.close()
        self.player._turns.cut()

    def wait(self, seconds):
        self.uptime += seconds
        self.wall += seconds

    def reboot(self, seconds_off, uptime=20):
        self.boot, self.uptime, self.wall = self.boot + 1, uptime, self.wall + seconds_off + uptime

    def say(self, name, **fields):
        self.player.say(Say(id=name, text="好", **fields))
        self.flush()

    def order(self):
        speaking = self.player.speaking
        return speaking and speaking.id, [entry.message.id for entry in self.player.queue]

    async def finish(self):
        speaking = self.player.speaking
        async with asyncio.timeout(PATIENCE):
            while speaking and self.player.speaking is speaking:
                await asyncio.sleep(0)
                await self.player.worker.run(int)
                self.playback.pull(10, RATE, 0)

    def states(self, name):
        self.flush()
        return [step.state for step in self.told if step.id == name]


@pytest.fixture
async def machine(tmp_path, monkeypatch):
    machine = Machine(tmp_path / "journal.sqlite", monkeypatch)
    machine.start()
    yield machine
    machine.stop()


class Model:
    """The rules of the manual, on a plain list."""

    def __init__(self):
        self.now, self.paused, self.speaker = 0, False, True
        self.speaking, self.waiting, self.ends, self.accepted = None, [], {}, []

    def say(self, name, priority, expires_in):
        if name in self.accepted:
            return
        deadline = self.now + (np.inf if expires_in is None else expires_in)
        message = SimpleNamespace(id=name, rank=RANK(priority), number=len(self.accepted), deadline=deadline)
        self.put(message)
        if len(self.waiting) > LIMIT:
            if (loser := self.waiting.pop()) is message:
                return
            self.ends[loser.id] = "cancelled"
        self.accepted.append(name)
        if priority == "urgent" and self.speaking and self.speaking.rank < message.rank:
            self.interrupt()

    def put(self, message):
        self.waiting = sorted([*self.waiting, message], key=lambda other: (-other.rank, other.number))

    def interrupt(self):
        if self.speaking:
            self.put(self.speaking)
        self.speaking = None

    def end(self, state):
        if self.speaking:
            self.ends[self.speaking.id] = state
        self.speaking = None

    def advance(self):
        self.ends |= {message.id: "expired" for message in self.waiting if message.deadline < self.now}
        self.waiting = [message for message in self.waiting if message.id not in self.ends]
        if self.waiting and self.speaker and not (self.speaking or self.paused):
            self.speaking = self.waiting.pop(0)


async def act(action, chance, machine, model):
    match action:
        case "say":
            name, priority = str(chance.randrange(150)), chance.choice(get_args(Priority))
            expires_in = chance.choice([None, None, 0, 5, 60])
            machine.say(name, priority=priority, expires_in=expires_in)
            model.say(name, priority, expires_in)
        case "finish" if not model.paused:
            await machine.finish()
            model.end("finished")
        case "skip":
            machine.player.skip()
            model.end("cancelled")
        case "stop":
            machine.player.stop()
            model.end("cancelled")
            model.ends |= {message.id: "cancelled" for message in model.waiting}
            model.paused = False
        case "pause":
            model.paused = chance.random() < 0.3
            machine.player.pause(model.paused)
        case "speaker":
            model.speaker = chance.random() < 0.7
            machine.player.use_speaker(RATE if model.speaker else None)
            model.interrupt()
        case "broker":
            machine.online = not machine.online
        case "wait" | "jump":
            machine.wait(3)
            model.now += 3
            machine.wall += chance.choice([-1e6, 1e6]) if action == "jump" else 0
            if machine.journal._syncing:
                machine.journal._syncing.result()
            machine.journal.tend()
            machine.player.advance()
        case "crash" | "restart" | "reboot":
            machine.stop() if action == "restart" else machine.crash()
            machine.reboot(10) if action == "reboot" else machine.wait(2)
            model.now += 30 if action == "reboot" else 2
            machine.start()
            model.interrupt()
            model.paused, model.speaker = False, True
    machine.flush()
    model.advance()


@pytest.mark.parametrize("seed", range(8))
async def test_the_queue_follows_its_model_through_crashes(machine, seed, monkeypatch):
    monkeypatch.setattr(player_module, "MOST_TRIES", 1000)
    monkeypatch.setattr(database.Database, "sync", lambda self: None)
    chance, model = random.Random(seed), Model()
    actions = ["say"] * 14 + ["finish"] * 5 + ["wait", "pause", "speaker", "broker"] * 2
    actions += ["skip", "stop", "jump", "crash", "restart", "reboot"]
    for step in range(300):
        await act(action := chance.choice(actions), chance, machine, model)
        expected = model.speaking and model.speaking.id, [message.id for message in model.waiting]
        assert machine.order() == expected, (step, action)
    machine.online = True
    await act("crash", chance, machine, model)
    while model.speaking:
        await act("finish", chance, machine, model)
    assert set(model.ends.values()) == {"finished", "cancelled", "expired"}
    for name in model.accepted:
        states = [state for state in machine.states(name) if state != "rejected"]
        assert (states[0], states[-1]) == ("accepted", model.ends[name])
        assert sum(state in ("accepted", *get_args(FinalState)) for state in states) == 2
        assert states.count("started") <= 1


async def test_a_rejection_outlasts_a_crash_and_leaves_its_id_free(machine):
    machine.online = False
    machine.player.refuse(Refusal("bad", "there is no such voice"))
    for _ in range(2):
        machine.crash()
        machine.start()
    machine.online = True
    assert machine.states("bad") == ["rejected"]
    assert machine.told[-1].reason == "there is no such voice"
    machine.crash()
    machine.start()
    machine.say("bad")
    assert machine.states("bad") == ["rejected", "accepted"]


async def test_a_flood_of_rejections_does_not_fill_the_journal(machine):
    machine.online = False
    for number in range(3 * ledger.REJECTED_LIMIT):
        machine.player.refuse(Refusal(f"bad {number}", "no text"))
    machine.player.refuse(Refusal("\ud800", "no text"))
    with closing(sqlite3.connect(machine.path)) as other:
        assert other.execute("SELECT count(*) FROM messages").fetchone() == (ledger.REJECTED_LIMIT,)
    assert machine.journal.health.state == "ok"


async def test_a_message_is_stored_before_it_is_accepted_and_its_end_before_it_is_told(machine):
    seen = []

    def look(event):
        if isinstance(event, Progress) and event.state in ("accepted", "finished"):
            with closing(sqlite3.connect(machine.path)) as other:
                seen.extend(other.execute("SELECT id, state FROM messages"))

    machine.hub.subscribe(look)
    machine.say("a")
    await machine.finish()
    assert seen == [("a", "accepted"), ("a", "finished")]


async def test_a_reboot_with_a_clock_that_went_back_still_counts_its_own_uptime(machine):
    machine.say("speaking")
    machine.say("brief", expires_in=15)
    machine.say("patient", expires_in=60)
    machine.crash()
    machine.reboot(-1e8, uptime=20)
    machine.start()
    assert machine.order() == ("speaking", ["patient"])
    machine.wait(41)
    machine.player.advance()
    assert machine.states("brief") == machine.states("patient") == ["accepted", "expired"]


async def test_a_message_that_keeps_killing_the_service_is_given_up(machine):
    machine.say("poison")
    machine.say("next")
    for end in [machine.stop] * MOST_TRIES + [machine.crash] * MOST_TRIES:
        assert machine.order() == ("poison", ["next"])
        end()
        machine.start()
    assert (machine.states("poison"), machine.order()) == (["accepted", "failed"], ("next", []))


async def test_a_message_that_comes_during_a_stop_waits_for_the_next_start(machine):
    machine.player.close()
    machine.say("late")
    machine.stop()
    machine.start()
    await machine.finish()
    assert machine.states("late") == ["accepted", "started", "sentence", "sentence", "finished"]


async def test_the_journal_is_bounded_and_an_id_is_free_after_an_hour(machine, monkeypatch):
    monkeypatch.setattr(ledger, "REMEMBERED_IDS", 20)
    monkeypatch.setattr(ledger, "UNDELIVERED_LIMIT", 50)
    rows = []
    for machine.online in (False, True):
        for number in range(100):
            machine.say(f"{machine.online}{number}")
            machine.player.skip()
        machine.flush()
        with closing(sqlite3.connect(machine.path)) as other:
            rows += other.execute("SELECT count(*) FROM messages").fetchone()
    assert rows == [50, 20]
    for seconds in (3500, 200):
        machine.wait(seconds)
        machine.say("True99")
    assert machine.states("True99") == ["accepted", "cancelled", "accepted"]


async def test_the_rate_is_limited_for_each_priority_and_recovers(machine):
    machine.player.reconfigure(SpeechSettings(messages_per_second=2, queue_limit=1), Clicks())
    for seconds, count in ((0, 12), (1, 3)):
        machine.wait(seconds)
        machine.told.clear()
        for number in range(count):
            machine.say(f"{seconds}.{number}")
            machine.player.skip()
        assert sum(step.state == "accepted" for step in machine.told) == (2 if seconds else 10)
    assert (machine.told[-1].state, machine.told[-1].busy) == ("rejected", True)
    machine.say("alarm", priority="urgent")
    assert machine.states("alarm") == ["accepted"]


def overwrite(path, start):
    data = path.read_bytes()
    path.write_bytes(data[:start] + b"\xa5" * (len(data) - start))


def execute(path, statement):
    with closing(sqlite3.connect(path)) as other, other:
        other.execute(statement)


@pytest.mark.parametrize(
    ("harm", "saved"),
    [
        (lambda path: overwrite(path, 0), None),
        (lambda path: overwrite(path, 100), None),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), None),
        (lambda path: execute(path, "DROP TABLE messages"), None),
        (lambda path: execute(path, "UPDATE messages SET say = '{' WHERE id = 'a'"), "b"),
        (lambda path: execute(path, "UPDATE messages SET say = CAST(x'ff' AS TEXT) WHERE id = 'b'"), "a"),
    ],
)
async def test_a_damaged_journal_is_set_aside_and_what_can_be_read_is_kept(machine, harm, saved):
    machine.say("a")
    machine.say("b")
    machine.stop()
    harm(machine.path)
    machine.start()
    assert (machine.journal.health.state, machine.order()) == ("degraded", (saved, []))
    assert machine.path.with_suffix(".damaged").exists()
    machine.player.skip()
    machine.say("c")
    machine.crash()
    machine.start()
    assert (machine.journal.health.state, machine.order()) == ("ok", ("c", []))


@pytest.mark.parametrize("harm", [lambda path: path.unlink(), lambda path: path.write_bytes(b"rubbish")])
async def test_a_journal_that_is_harmed_while_in_use_is_written_anew(machine, harm):
    machine.say("a")
    harm(machine.path)
    machine.journal.tend()
    machine.say("b")
    machine.crash()
    machine.start()
    assert machine.order() == ("a", ["b"])


async def test_a_newer_journal_is_left_alone_and_what_it_cannot_keep_is_cancelled(machine):
    machine.say("old")
    machine.stop()
    execute(machine.path, f"PRAGMA user_version = {database.VERSION + 1}")
    before = machine.path.read_bytes()
    machine.start()
    assert (machine.journal.health.state, "upgrade Yinjie" in machine.journal.health.detail) == ("failed", True)
    machine.say("spoken")
    await machine.finish()
    machine.say("unkept")
    machine.stop()
    assert (machine.states("spoken")[-1], machine.states("unkept")) == ("finished", ["accepted", "cancelled"])
    assert machine.path.read_bytes() == before

    # A journal that becomes readable late gives up its messages then.
    machine.start()
    machine.player.pause(True)
    machine.say("new")
    execute(machine.path, f"PRAGMA user_version = {database.VERSION}")
    machine.wait(5)
    machine.journal.tend()
    machine.player.recover()
    assert (machine.journal.health.state, machine.order()) == ("ok", (None, ["old", "new"]))
