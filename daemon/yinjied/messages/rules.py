"""The `[[read_aloud]]` rules: from another program's payload, by MQTT or a webhook, to messages."""

import logging
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from yinjie.errors import YinjieError
from yinjie.validation import validated
from yinjied.config.hours import is_within
from yinjied.config.integrations import ReadAloudRule
from yinjied.messages.commands import Say
from yinjied.messages.hub import Hub
from yinjied.messages.payloads import unescaped
from yinjied.messages.templates import Fields, words_for

log = logging.getLogger(__name__)

MAX_ITEMS = 1000
_REMEMBERED_TEXTS = 10_000
_AS_IN_SAY = {"priority", "voice", "rate", "volume", "chime", "sound", "repeat", "expires_in"}


class _Said(NamedTuple):
    """The hash of a rule's number and a text, and when it was accepted."""

    words: int
    at: float


class ReadAloudRules:
    """The first rule that fits a payload, or an item of its list, decides what becomes of that."""

    def __init__(self, hub: Hub, rules: Sequence[ReadAloudRule]) -> None:
        self._hub = hub
        self._rules = rules
        self._last_said: OrderedDict[int, _Said] = OrderedDict()

    def messages(self, fields: Fields, applies: Callable[[ReadAloudRule], bool]) -> Iterator[Say | YinjieError]:
        """Each message of a payload, or why it cannot be made. Submit each before taking the next."""
        for number, its_fields, subject in self._one_rule_a_subject(self._choose(fields, applies)):
            rule = self._rules[number]
            try:
                message = _message(rule, its_fields)
            except YinjieError as error:
                yield error
                continue
            if message is None:
                continue
            words = hash((number, message.text))
            key = words if subject is None else hash(subject)
            last = self._last_said.get(key)
            if last and last.words == words and time.monotonic() - last.at < rule.repeat_seconds:
                log.debug("a message for %r is a repeat", rule.topic or rule.hook)
                continue
            yield message
            # One that was rejected has not been said, so the sender may try again.
            if (rule.repeat_seconds or subject is not None) and self._hub.speech.knows(message.id):
                self._remember(key, _Said(words, time.monotonic()))

    def _one_rule_a_subject(self, chosen: list[tuple[int, Fields]]) -> list[tuple[int, Fields, str | None]]:
        """Of the items with one subject, keep only the first of those that the earliest rule has taken."""
        items = [(number, fields, _subject(self._rules[number], fields)) for number, fields in chosen]
        speakers: dict[str | None, tuple[int, Fields, str | None]] = {}
        for item in sorted(items, key=lambda item: item[0]):
            speakers.setdefault(item[2], item)
        return [item for item in items if item[2] is None or speakers[item[2]] is item]

    def _choose(self, fields: Fields, applies: Callable[[ReadAloudRule], bool]) -> list[tuple[int, Fields]]:
        """The number of each deciding rule with its fields, in the order of the payload."""
        chosen: dict[tuple[str, int], tuple[int, Fields]] = {}
        faults, has_list = [], False
        for number, rule in enumerate(self._rules):
            if not applies(rule):
                continue
            if not rule.each:
                if not chosen and _fits(rule, fields):
                    return [(number, fields)]
                continue
            try:
                items, has_list = fields.items(rule.each), True
            except YinjieError as error:
                faults.append(error)
                continue
            if len(items) > MAX_ITEMS:
                raise YinjieError(f"{rule.each!r} has {len(items)} items; the limit is {MAX_ITEMS}")
            for index, item in enumerate(items):
                if _fits(rule, item):
                    chosen.setdefault((rule.each, index), (number, item))
        if faults and not has_list:
            raise faults[0]
        return [chosen[place] for place in sorted(chosen)]

    def _remember(self, key: int, said: _Said) -> None:
        self._last_said[key] = said
        self._last_said.move_to_end(key)
        if len(self._last_said) > _REMEMBERED_TEXTS:
            self._last_said.popitem(last=False)


def _subject(rule: ReadAloudRule, fields: Fields) -> str | None:
    """None also if a field is missing: a message that stands alone is better than none."""
    try:
        return fields.fill(rule.subject) if rule.subject else None
    except YinjieError:
        return None


def _fits(rule: ReadAloudRule, fields: Fields) -> bool:
    return all(
        fields.get(name) in map(words_for, value if isinstance(value, list) else [value])
        for name, value in rule.when.items()
    )


def _message(rule: ReadAloudRule, fields: Fields) -> Say | None:
    if rule.quiet_hours and is_within(rule.quiet_hours, datetime.now()):
        log.debug("a message for %r came in its quiet hours", rule.topic or rule.hook)
        return None
    whole = "$item" if rule.each else "$payload"
    text = unescaped(fields.need(rule.field or whole) if rule.template is None else fields.fill(rule.template))
    # An empty payload is how a retained message is cleared.
    if not text.strip() and rule.template != "":
        return None
    named = {"id": fields.fill(rule.id)} if rule.id else {}
    return validated(Say, {"text": text, **named, **rule.model_dump(include=_AS_IN_SAY)})
