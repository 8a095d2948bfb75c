"""Counts of what the service does, in Prometheus's text format."""

import importlib.metadata
import os
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import accumulate
from pathlib import Path
from typing import get_args

from yinjie.listen.events import Phrase, Syllable, Utterance
from yinjied.messages.events import Event, FinalState, Progress
from yinjied.messages.hub import Hub

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_STATES = ("ok", "off", "degraded", "failed")
_WAIT_BOUNDS = (0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 30, 120, float("inf"))

# A part, its fact in the status, and the metric's name and help. A name that ends in _total is a counter's.
_FACTS = (
    ("microphone", "overflows", "microphone_overflows_total", "Blocks of audio lost before they were heard."),
    ("microphone", "muted", "microphone_muted", "Whether the microphone is muted."),
    ("speaker", "underruns", "speaker_underruns_total", "Times that the speaker ran dry."),
    ("speaker", "volume", "speaker_volume_ratio", "The volume, from 0 to 1."),
    ("listener", "errors", "listener_errors_total", "Times that the listener was restarted."),
    ("listener", "passes_skipped", "final_passes_skipped_total", "Final passes that found no room."),
    ("listener", "passes_late", "final_passes_late_total", "Final passes that took too long."),
    ("listener", "passes_failed", "final_passes_failed_total", "Final passes that raised an error."),
    ("timetable", "missed", "timetable_missed_total", "Announcements of the timetable that were not spoken."),
    ("answers", "rows", "answers_rows", "Rows of the sheet in force."),
    ("answers", "answered", "questions_answered_total", "Questions that the sheet answered at once."),
    ("answers", "suggested", "questions_suggested_total", "Questions that got suggestions."),
    ("answers", "picked", "questions_picked_total", "Suggestions that a visitor took."),
    ("answers", "unanswered", "questions_unanswered_total", "Questions that the sheet had nothing for."),
    ("answers", "ignored", "talk_ignored_total", "Utterances that were taken for bystanders' talk."),
    ("answers", "unrecorded", "questions_unrecorded_total", "Writes to the clerk's records that failed."),
    ("chat", "replies", "chat_replies_total", "Replies of the chat endpoint."),
    ("chat", "errors", "chat_errors_total", "Times that the chat endpoint failed or took too long."),
    ("queue", "waiting", "queue_waiting_messages", "Messages that wait to be spoken."),
    ("queue", "limit", "queue_limit_messages", "Messages that may wait."),
    ("queue", "speaking", "speaking", "Whether a message is being spoken."),
    ("queue", "paused", "paused", "Whether speech is paused."),
    ("queue", "quiet", "quiet_hours", "Whether quiet hours are in force."),
    ("queue", "overflows", "queue_overflows_total", "Messages that a full queue turned away or displaced."),
    ("broker", "dropped", "broker_dropped_total", "Packets dropped on their way to the broker."),
    ("broker", "outages", "broker_outages_total", "Times that the broker was lost, or absent at start."),
    ("voice", "errors", "synthesis_errors_total", "Times that synthesis raised an error."),
    ("journal", "errors", "journal_errors_total", "Times that the journal was damaged or could not be written."),
    ("clock", "jumps", "clock_jumps_total", "Times that the wall clock was set."),
)

_Labels = Mapping[str, str]


class Metrics:
    """Counts a hub's events from the start. All else is read when it is asked for."""

    def __init__(self, hub: Hub) -> None:
        self.viewers = 0
        self.dropped_frames = 0
        self._hub = hub
        self._started = time.time()
        self._heard: Counter[str] = Counter()
        self._intents: Counter[str] = Counter()
        self._messages = Counter(dict.fromkeys(("accepted", *get_args(FinalState)), 0))
        self._accepted_at: dict[str, float] = {}
        self._waits = dict.fromkeys(_WAIT_BOUNDS, 0)
        self._waited = 0.0
        hub.subscribe(self._count)

    def _count(self, event: Event) -> None:
        match event:
            case Syllable() | Utterance():
                self._heard[event.type] += 1
            case Phrase():
                self._intents[event.intent or ""] += 1
            case Progress(state="started") if event.id in self._accepted_at:
                wait = time.monotonic() - self._accepted_at.pop(event.id)
                self._waits[next(bound for bound in _WAIT_BOUNDS if wait <= bound)] += 1
                self._waited += wait
            case Progress() if event.state in self._messages:
                self._messages[event.state] += 1
                if event.state == "accepted":
                    self._accepted_at[event.id] = time.monotonic()
                else:
                    self._accepted_at.pop(event.id, None)

    def render(self, site: str) -> str:
        return "".join(f"{line}\n" for family in self._families(site) for line in family)

    def _families(self, site: str) -> Iterator[Iterable[str]]:
        parts = self._hub.status.parts
        identity = {"site": site, "version": importlib.metadata.version("yinjie")}
        yield _family("info", "The site and the version.", [(identity, 1)])
        yield _single("start_time_seconds", "When the service started, in Unix time.", self._started)
        yield _single("cpu_seconds_total", "Processor time used.", time.process_time())
        with suppress(OSError):
            pages = int(Path("/proc/self/statm").read_text().split()[1])
            yield _single("resident_memory_bytes", "Memory in use.", pages * os.sysconf("SC_PAGESIZE"))
        states = [({"part": name, "state": s}, part.state == s) for name, part in parts.items() for s in _STATES]
        yield _family("part_state", "1 for the state that each part is in.", states)
        for part, fact, name, description in _FACTS:
            if part in parts and fact in parts[part].facts:
                value = parts[part].facts[fact]
                yield _single(name, description, value if isinstance(value, int | float) else bool(value))
        yield _single("syllables_total", "Syllables heard.", self._heard["syllable"])
        yield _single("utterances_total", "Utterances heard.", self._heard["utterance"])
        yield _family("phrases_total", "Phrases heard.", [({"intent": k}, n) for k, n in self._intents.items()])
        messages = [({"state": state}, count) for state, count in self._messages.items()]
        yield _family("messages_total", "Messages accepted, and ended in each way.", messages)
        yield self._wait_histogram()
        yield _single("monitor_viewers", "Open monitor pages.", self.viewers)
        yield _single("monitor_dropped_total", "Pieces of audio that a slow page was not sent.", self.dropped_frames)

    def _wait_histogram(self) -> Iterator[str]:
        name = "message_wait_seconds"
        yield from _heading(name, "From a message's acceptance to its first sound.", "histogram")
        for bound, count in zip(_WAIT_BOUNDS, accumulate(self._waits.values()), strict=True):
            yield _sample(f"{name}_bucket", {"le": f"{bound:g}".replace("inf", "+Inf")}, count)
        yield _sample(f"{name}_sum", {}, self._waited)
        yield _sample(f"{name}_count", {}, sum(self._waits.values()))


def _single(name: str, description: str, value: float) -> list[str]:
    return _family(name, description, [({}, value)])


def _family(name: str, description: str, samples: Iterable[tuple[_Labels, float]]) -> list[str]:
    kind = "counter" if name.endswith("_total") else "gauge"
    return [*_heading(name, description, kind), *(_sample(name, labels, value) for labels, value in samples)]


def _heading(name: str, description: str, kind: str) -> list[str]:
    return [f"# HELP yinjie_{name} {description}", f"# TYPE yinjie_{name} {kind}"]


def _sample(name: str, labels: _Labels, value: float) -> str:
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n"})
    pairs = ",".join(f'{key}="{text.translate(escapes)}"' for key, text in labels.items())
    return f"yinjie_{name}{{{pairs}}} {value:.15g}" if pairs else f"yinjie_{name} {value:.15g}"
