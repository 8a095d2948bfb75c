"""The recordings in a folder, and what each one should say."""

import re
from pathlib import Path
from typing import NamedTuple

from yinjie.errors import YinjieError
from yinjie.files import AUDIO_SUFFIXES, read_text, take_label
from yinjie.language.overrides import is_pinyin
from yinjie.speak.corpus.sources import INDEX, index_rows


class Transcript(NamedTuple):
    text: str
    is_pinyin: bool


def recordings_in(folder: Path) -> dict[Path, Transcript | None]:
    """Those of its index, with their texts, or else all in it and below it."""
    found: dict[Path, Transcript | None] = {}
    if (folder / INDEX).is_file():
        for _, row in index_rows(folder / INDEX):
            pinyin, text = row.get("pinyin"), row.get("text")
            path = folder / row.get("path", "").replace("\\", "/")
            found[path] = Transcript(pinyin, True) if pinyin else Transcript(text, False) if text else None
    else:
        for path in sorted(folder.rglob("*")):
            hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
            if path.suffix.lower() in AUDIO_SUFFIXES and not hidden and not path.is_dir():
                found[path] = None
    if not found:
        raise YinjieError(f"{folder} holds no recordings")
    return found


def text_file_of(recording: Path) -> Path:
    return recording.with_suffix(".txt")


def own_transcript(recording: Path, in_pinyin: bool) -> Transcript:
    """From the text file beside it, or else from a name such as `ma1_2.wav` or `挂号.wav`."""
    if text_file_of(recording).is_file():
        text = read_text(text_file_of(recording))
        return Transcript(text, in_pinyin or is_pinyin(text.strip().rstrip(".!?。！？")))
    name = take_label(recording.stem)
    if re.fullmatch("[\u4e00-\u9fff]+", name) or is_pinyin(name):
        return Transcript(name, is_pinyin(name))
    raise YinjieError(f"it has no text; write {text_file_of(recording).name} beside it, or give TEXT for all")
