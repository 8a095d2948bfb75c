"""A dialogue as `yinjie listen` shows it, and trying one by typing."""

import sys

import click

from yinjie.errors import YinjieError
from yinjie.files import decode_text
from yinjie.listen import Event, Listener, Nearest, Phrase, State, Unknown
from yinjied.cli.streams import print_json

_REASONS = {
    "other_speech": "there was other speech with it",
    "negated": "it was negated",
    "not_a_request": "it was only asked about or spoken of",
    "incomplete": "{0.worst_syllable} is missing",
    "out_of_range": "{0.value} is not among the values of {0.slot}",
    "wrong_length": "{0.value} is too long or too short for {0.slot}",
    "asleep": "the wake phrase must come first",
    "not_expected": "it was not expected now",
}


def described(phrase: Phrase | None) -> str:
    if not phrase:
        return ""
    details = [phrase.intent, *(f"{name}={value}" for name, value in phrase.slots.items()), f"{phrase.confidence:.0%}"]
    return f"  → {phrase.text} ({', '.join(filter(None, details))})"


def explained(nearest: Nearest | None) -> str:
    """Why an utterance did not match."""
    if not nearest:
        return ""
    details = ", ".join(filter(None, [nearest.intent, f"{nearest.confidence:.0%}"]))
    unsure = "its worst syllable, {0.worst_syllable}, was heard as {0.heard_as}"
    reason = _REASONS.get(nearest.reason, unsure)
    return f"  no match; nearest {nearest.text} ({details}): {reason.format(nearest)}"


def converse(listener: Listener, as_json: bool) -> None:
    """Each line of standard input is a turn. No time passes, so a question waits for as long as it takes."""
    if sys.stdin.isatty():
        click.echo("Type what a visitor would say; Ctrl-D stops.", err=True)
    for line in sys.stdin.buffer:
        try:
            text = decode_text(line, "the line").strip()
            events = listener.hear_text(text) if text else []
        except YinjieError as error:
            click.echo(f"Error: {error}", err=True)
            continue
        for event in events:
            if as_json:
                print_json(event.to_json("typed"))
            else:
                click.echo(_line(event).encode())


def _line(event: Event) -> str:
    if isinstance(event, State):
        return f"  [{' '.join([event.state, *event.intents])}]"
    assert isinstance(event, Phrase | Unknown), "typing gives no sound to report"
    outcome = described(event) if isinstance(event, Phrase) else explained(event.nearest) or "  no match"
    return outcome + (f"\n  reply: {event.reply}" if event.reply else "")
