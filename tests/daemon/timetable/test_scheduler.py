"""The scheduler on a simulated machine, whose clock may be wrong."""

import random
from collections import Counter
from datetime import date, datetime, timedelta
from types import SimpleNamespace

import pytest

from yinjied.config.schedule import ScheduleEntry
from yinjied.messages.commands import Say
from yinjied.messages.events import Progress
from yinjied.system import clock
from yinjied.timetable import scheduler
from yinjied.timetable.occurrences import local_iso
from yinjied.timetable.state import State

HOUR, DAY = 3600, 86_400
HOURLY = {"name": "a", "every": "1h", "text": "好"}


def unix(text):
    return datetime.fromisoformat(text).timestamp()


class Machine:
    """Stands in for the hub, the queue and the clocks. `time` is the true time, and `error` is the wall clock's."""

    def __init__(self, monkeypatch, entries, start="2026-10-09T08:30"):
        self.entries = [ScheduleEntry(**entry) for entry in entries]
        self.time = self.booted = unix(start)
        self.error, self.synchronised, self.has_battery, self.has_speaker = 0, True, False, True
        self.spoken, self.ends, self.waiting, self.stored = [], [], [], State().model_dump_json()
        self.speech = self
        monkeypatch.setattr(clock, "is_synchronised", lambda: self.synchronised)
        monkeypatch.setattr(clock, "agrees_with_hardware_clock", lambda: self.has_battery)
        self.start()

    @property
    def now(self):
        return clock.Moment(str(self.booted), self.time - self.booted, self.time + self.error)

    def subscribe(self, subscriber):
        self._subscriber = subscriber

    def publish(self, step):
        self.ends.append(step)
        self._subscriber(step)

    def knows(self, message_id):
        return any(message.id == message_id for message in self.waiting)

    def submit(self, command):
        if not isinstance(command, Say):
            self.waiting = [message for message in self.waiting if message.id != command.id]
            self.publish(Progress(command.id, "cancelled"))
        elif self.has_speaker:
            self.spoken.append(SimpleNamespace(id=command.id, time=self.time, wall=self.now.wall))
            self.publish(Progress(command.id, "finished"))
        else:
            self.waiting.append(command)

    def start(self):
        """From what was stored when the state last changed, as after a crash."""
        self.scheduler = scheduler.Scheduler(self, State.model_validate_json(self.stored))
        self.scheduler.configure(self.entries)
        self.scheduler.recover(self.now)
        self.tick()

    def tick(self, seconds=0):
        self.time += seconds
        self.scheduler.tick(self.now)
        if self.scheduler.changed:
            self.scheduler.changed, self.stored = False, self.scheduler.state.model_dump_json()

    def run(self, hours):
        for _ in range(round(hours * 6)):
            self.tick(600)

    def restart(self, seconds):
        self.time += seconds
        self.start()

    def reboot(self, seconds, wall=None):
        """With `wall`, the clock starts from that time, and no time server has answered yet."""
        self.time += seconds
        self.booted = self.time - 20
        self.error, self.synchronised = (0, self.synchronised) if wall is None else (wall - self.time, False)
        self.start()

    def set_clock(self, error=0, synchronised=True):
        self.error, self.synchronised = error, synchronised
        self.tick()

    def hours(self, state):
        return [int(step.id[-14:-12]) for step in self.ends if step.state == state]


@pytest.fixture
def machine(monkeypatch, zone):
    return Machine(monkeypatch, [HOURLY])


def test_a_short_stop_is_made_up_for_and_a_long_one_is_reported(machine):
    machine.restart(30 * 60 + 100)
    machine.restart(5)
    machine.restart(2 * HOUR + 30)
    assert (machine.hours("finished"), machine.hours("expired")) == ([9], [10, 11])
    assert (machine.scheduler.missed, machine.ends[-1].reason[:7]) == (2, "missed:")


def test_now_or_never_allows_for_the_tick(monkeypatch, zone):
    machine = Machine(monkeypatch, [HOURLY | {"expires_in": 0}])
    machine.tick(30 * 60 + 0.5)
    machine.tick(HOUR + 5)
    assert (machine.hours("finished"), machine.hours("expired")) == ([9], [10])


def test_a_clock_that_was_eight_hours_ahead_silences_only_what_it_spoke(machine):
    machine.set_clock(8 * HOUR, synchronised=False)
    machine.run(1)
    machine.set_clock()
    machine.run(9)
    assert machine.hours("finished") == [17, *range(10, 17), 18]


def test_a_clock_that_was_weeks_ahead_silences_one_day_at_most(machine):
    machine.run(24 * 21)
    machine.set_clock(-20 * DAY)
    count = len(machine.spoken)
    machine.run(24)
    assert (len(machine.spoken), "set back" in machine.scheduler.problem) == (count, True)
    machine.run(3)
    assert (len(machine.spoken), machine.scheduler.problem) == (count + 3, None)


@pytest.mark.parametrize("behind", [0, 600, 56 * 365 * DAY], ids=["saved at the stop", "saved earlier", "1970"])
def test_a_board_with_no_battery_is_silent_until_its_clock_is_set(machine, behind):
    machine.run(1)
    machine.reboot(5 * HOUR, wall=machine.time - behind)
    machine.run(1)
    machine.restart(0)
    machine.run(1)
    assert (machine.hours("finished"), "not been set" in machine.scheduler.problem) == ([9], True)
    machine.set_clock(synchronised=False)
    machine.run(1)
    assert (machine.hours("finished"), machine.hours("expired")) == ([9, 17], [*range(10, 17)])


def test_a_board_with_a_battery_needs_no_time_server(machine):
    machine.has_battery = True
    machine.reboot(HOUR, wall=machine.time + HOUR)
    machine.run(1)
    assert (machine.hours("expired"), machine.hours("finished")) == ([9], [10])


def test_a_clock_that_went_back_while_the_service_was_stopped(machine):
    machine.run(1)
    machine.error = -3 * HOUR
    machine.restart(0)
    assert "behind that of the last run" in machine.scheduler.problem
    machine.run(4)
    assert machine.hours("finished") == [9, 10]


def test_a_waiting_message_outlasts_a_restart_but_not_a_reboot(machine):
    machine.has_speaker = False
    machine.run(0.5)
    machine.restart(5)
    assert [message.expires_in for message in machine.waiting] == [120]
    machine.reboot(10 * HOUR, wall=machine.time)
    assert (machine.waiting, machine.hours("cancelled"), machine.scheduler.missed) == ([], [9], 1)


def test_a_message_that_a_power_cut_took_from_the_journal_is_reported(machine):
    machine.has_speaker = False
    machine.run(0.5)
    machine.waiting = []
    machine.reboot(30)
    assert (machine.hours("expired"), machine.waiting) == ([9], [])


def test_a_skip_outlasts_a_restart_and_can_be_undone(machine):
    nine, ten, _ = machine.scheduler.upcoming(machine.now, 3)
    for occurrence, skipped in ((nine, True), (ten, True), (nine, False)):
        machine.scheduler.skip(occurrence, skipped)
    machine.tick()
    machine.restart(5)
    machine.run(3)
    assert (machine.hours("finished"), machine.hours("cancelled"), machine.scheduler.missed) == ([9, 11], [10], 0)


def test_new_times_have_missed_nothing_and_new_words_are_not_said_again(machine):
    machine.run(0.5)
    machine.entries = [ScheduleEntry(**HOURLY | {"text": "新"}), ScheduleEntry(name="b", at="09:15", text="好")]
    machine.restart(30 * 60)
    machine.scheduler.configure(machine.entries)
    machine.run(0.5)
    assert [(step.state, step.id[9]) for step in machine.ends] == [("finished", "a")] * 2


def test_a_jump_of_years_gives_a_bounded_report(machine):
    machine.set_clock(10 * 365 * DAY)
    assert len(machine.ends) == scheduler.MOST_MISSES_REPORTED
    assert "like any others until 2036" in machine.ends[-1].reason


SCHOOL = [
    {"name": "bell", "at": ["08:00", "08:45", "14:00"], "days": "workdays", "skip": "2026-07-10..2026-08-31"},
    {"name": "time", "every": "1h", "between": ["09:00", "21:00"], "expires_in": 30},
    {"name": "visitors", "every": "20m", "between": ["09:00", "11:00"], "days": "holidays"},
    {"name": "flag", "cron": "30 7 * * mon"},
    {"name": "rounds", "at": "02:30"},
]
# From the State Council's notice for 2026: the first day of each holiday and its length, and the make-up days.
HOLIDAYS = {(1, 1): 3, (2, 15): 9, (4, 4): 3, (5, 1): 5, (6, 19): 3, (9, 25): 3, (10, 1): 7}
MAKE_UP_DAYS = {(1, 4), (2, 14), (2, 28), (5, 9), (9, 20), (10, 10)}


def school_year(is_berlin):
    """The time and the id of all that SCHOOL announces in 2026, worked out without the timetable's code."""
    off = {date(2026, *first) + timedelta(count) for first, length in HOLIDAYS.items() for count in range(length)}
    for day in (date(2026, 1, 1) + timedelta(count) for count in range(365)):
        works = (day.month, day.day) in MAKE_UP_DAYS or (day.weekday() < 5 and day not in off)
        in_term = not date(2026, 7, 10) <= day <= date(2026, 8, 31)
        times = {
            "rounds": ["03:00" if is_berlin and day == date(2026, 3, 29) else "02:30"],
            "flag": ["07:30"] * (day.weekday() == 0),
            "bell": ["08:00", "08:45", "14:00"] * (works and in_term),
            "time": [f"{hour:02}:00" for hour in range(9, 22)],
            "visitors": [] if works else ["09:00", "09:20", "09:40", "10:00", "10:20", "10:40", "11:00"],
        }
        for name, times_of_day in times.items():
            for due in (unix(f"{day}T{time}") for time in times_of_day):
                yield due, f"schedule/{name}/{local_iso(due)}"


@pytest.mark.parametrize(("seed", "place"), [(0, "Asia/Shanghai"), (1, "Europe/Berlin")])
def test_a_year_with_restarts_and_jumps(monkeypatch, zone, seed, place):
    zone(place)
    chance, year = random.Random(seed), sorted(school_year(place == "Europe/Berlin"))
    machine = Machine(monkeypatch, [entry | {"sound": "chime"} for entry in SCHOOL], "2026-01-01T00:00")
    faults, undisturbed, jumped_over, due_at = Counter(), set(), [], {name: due for due, name in year}

    def run_for(seconds):
        for _ in range(20):
            machine.tick(seconds / 20)

    def disturb():
        faults[fault := chance.choice(["crash", "long stop", "battery", "no battery", "1970", "ahead", "back"])] += 1
        count, machine.has_battery = len(machine.spoken), fault == "battery"
        if fault in ("crash", "long stop"):
            machine.restart(chance.uniform(1, 200 if fault == "crash" else 2 * DAY))
        elif fault == "battery":
            machine.reboot(off := chance.uniform(30, 12 * HOUR), wall=machine.time + off)
        elif fault in ("no battery", "1970"):
            saved = machine.time - chance.choice([0, chance.uniform(0, HOUR)])
            machine.reboot(chance.uniform(30, 12 * HOUR), wall=saved if fault == "no battery" else 20)
            run_for(chance.uniform(10, 3 * HOUR))
            assert len(machine.spoken) == count, "it spoke by a clock that had not been set"
        else:
            began, error = machine.time, chance.uniform(5, 2 * DAY if fault == "ahead" else 6 * HOUR)
            machine.set_clock(error if fault == "ahead" else -error, synchronised=False)
            run_for(chance.uniform(10, HOUR))
            jumped_over.append((began - error, machine.time + error))
        machine.set_clock()

    for due, name in year:
        if machine.time <= due:
            machine.tick(due - machine.time + chance.uniform(0, 1))
            if not any(a <= due <= b for a, b in jumped_over):
                undisturbed.add(name)
            if chance.random() < 0.04 and DAY * 3 < due - year[0][0] < DAY * 360:
                machine.tick(chance.choice([0, 1, 60]))
                disturb()

    spoken = Counter(each.id for each in machine.spoken)
    missed = {step.id for step in machine.ends if step.state == "expired"}
    print(f"{len(year)} due, {len(spoken)} spoken, {len(missed - spoken.keys())} missed, {faults.total()} faults")
    assert spoken.keys() | missed == due_at.keys()
    assert set(spoken.values()) == {1}
    assert undisturbed <= spoken.keys()
    assert all(0 <= each.wall - due_at[each.id] <= (32 if "time" in each.id else 122) for each in machine.spoken)
    # One that a wrong clock jumped over is still spoken if its time does come.
    assert all(any(a <= due_at[name] <= b for a, b in jumped_over) for name in missed & spoken.keys())
    assert len(faults) == 7 and min(faults.values()) > 15 and len(missed) > 500 and len(undisturbed) > 3000
