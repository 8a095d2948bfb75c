"""Timed text as SubRip (SRT) or WebVTT subtitles."""

import html
from collections.abc import Iterable

from yinjie.textgrid import Interval

SUBTITLE_FORMATS = {"srt": ".srt", "vtt": ".vtt"}
"""Each format's suffix."""


def _time(seconds: float, format_name: str) -> str:
    minutes, milliseconds = divmod(round(seconds * 1000), 60_000)
    time = f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
    return time.replace(".", ",") if format_name == "srt" else time


def format_subtitles(cues: Iterable[Interval], format_name: str) -> str:
    """Each cue's text becomes one line, since an empty line would end the cue."""
    blocks = ["WEBVTT\n"] if format_name == "vtt" else []
    for number, (start, end, text) in enumerate(cues, 1):
        line = " ".join((html.escape(text, quote=False) if format_name == "vtt" else text).split())
        blocks.append(f"{number}\n{_time(start, format_name)} --> {_time(end, format_name)}\n{line}\n")
    return "".join(block + "\n" for block in blocks)
