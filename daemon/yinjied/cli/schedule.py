"""`yinjie schedule`."""

import math
import time
from datetime import datetime
from itertools import islice
from pathlib import Path

import click

from yinjie.errors import YinjieError
from yinjied.cli.statuses import printable
from yinjied.cli.streams import print_json
from yinjied.config.settings import find_settings, load_settings
from yinjied.timetable.days import holiday_warning
from yinjied.timetable.occurrences import occurrences, occurrences_of
from yinjied.timetable.runner import describe, voice_warning

_YEARS = range(1971, 3000)


@click.command()
@click.option("--config", type=click.Path(path_type=Path), metavar="FILE", help="The settings file.")
@click.option("--from", "start", metavar="TIME", help="Begin at this local time, such as 2026-10-09T00:00.")
@click.option("--count", type=click.IntRange(1), default=20, metavar="N", help="How many to list. Default: 20.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON Lines.")
def command(config: Path | None, start: str | None, count: int, as_json: bool) -> None:
    """List the next announcements of the timetable. The service need not be running."""
    after = time.time() if start is None else math.ceil(_unix_time(start)) - 1
    settings = load_settings(config)
    if not settings.schedule:
        click.echo(f"Note: there is no [[schedule]] entry in {find_settings(config) or 'the settings'}", err=True)
    first_year = last_year = datetime.fromtimestamp(after + 1).year
    for occurrence in islice(occurrences(settings.schedule, after), count):
        local, row = datetime.fromtimestamp(occurrence.time), describe(occurrence)
        last_year = local.year
        if as_json:
            print_json(row)
        else:
            when = f"{local:%a %Y-%m-%d %H:%M:%S}".removesuffix(":00")
            sound = f"[{row['sound']}] " if row["sound"] else ""
            click.echo(printable(f"{when}  {row['name']}  {sound}{row['text']}").rstrip().encode())
    warnings = [holiday_warning(settings.schedule, range(first_year, last_year + 1)), voice_warning(settings)]
    warnings += [f"{it.name!r} is never due again" for it in settings.schedule if not any(occurrences_of(it, after))]
    for warning in filter(None, warnings):
        click.echo(f"Warning: {warning}", err=True)


def _unix_time(text: str) -> float:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError as error:
        raise YinjieError(f"--from {text!r} should be a date and a time, like 2026-10-09T00:00") from error
    if moment.year not in _YEARS:
        raise YinjieError(f"--from {text!r} should be in the years {_YEARS[0]} to {_YEARS[-1]}")
    return moment.timestamp()
