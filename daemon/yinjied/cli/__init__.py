"""The `yinjie` command. Each subcommand is `command` in the module of its name, imported only when it runs."""

import importlib
import os
import sys
from typing import Any

import click

from yinjie.errors import YinjieError

# The summaries stand here so that --help imports none of the modules.
SUMMARIES = {
    "run": "Run the service.",
    "send": "Send text to a running service to be spoken.",
    "watch": "Show what a running service hears and says.",
    "schedule": "List the next announcements of the timetable.",
    "say": "Speak text, or write it to a WAV file.",
    "listen": "Recognise syllables and phrases in files or at the microphone.",
    "align": "Find where each syllable of a known text lies in a recording.",
    "enroll": "Learn a speaker's syllables.",
    "analyze": "Show how text will be read.",
    "syllabify": "Split English words into syllables.",
    "voice": "List, install, build and check voices.",
    "models": "List, install and remove the optional models.",
    "fleet": "List every site's status.",
    "devices": "List microphones and speakers.",
    "doctor": "Check microphone, speaker, voice and broker.",
}

_M_ARENA_MAX = -8


def _keep_the_process_small() -> None:
    """Must come before numpy is imported. The user's own environment wins."""
    # Our products are small: a thread for each core would only spin, and hold a buffer.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("VECLIB_MAXIMUM_THREADS", "1")
    # Huge pages round each large array up to a multiple of 2 MiB.
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
    if sys.platform == "linux" and "MALLOC_ARENA_MAX" not in os.environ:
        import ctypes

        # glibc gives each thread a heap, and each heap stays as large as it has ever been.
        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            mallopt(_M_ARENA_MAX, 1)


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(SUMMARIES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in SUMMARIES:
            return None
        _keep_the_process_small()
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
