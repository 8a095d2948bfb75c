"""The `yinjie` command. Each subcommand is `command` in the module of its name, imported only when it runs."""

import importlib
from typing import Any

import click

from yinjie.errors import YinjieError

# The summaries stand here so that --help imports none of the modules.
SUMMARIES = {
    "run": "Run the service.",
    "send": "Send text to a running service to be spoken.",
    "watch": "Show what a running service hears and says.",
    "say": "Speak text, or write it to a WAV file.",
    "listen": "Recognise syllables and phrases in files or at the microphone.",
    "align": "Find where each syllable of a known text lies in a recording.",
    "enroll": "Learn a speaker's syllables.",
    "analyze": "Show how text will be read.",
    "syllabify": "Split English words into syllables.",
    "voice": "List, install, build and check voices.",
    "fleet": "List every site's status.",
    "devices": "List microphones and speakers.",
    "doctor": "Check microphone, speaker, voice and broker.",
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(SUMMARIES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in SUMMARIES:
            return None
        command: click.Command = importlib.import_module(f"{__name__}.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(SUMMARIES.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except YinjieError as error:
            raise click.ClickException(str(error)) from error


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="yinjie")
def main() -> None:
    """Yinjie: offline Mandarin listening and speaking."""
