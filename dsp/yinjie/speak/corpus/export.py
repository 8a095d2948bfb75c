"""A voice written out as recordings and labels, for a person to correct and build again."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from yinjie.errors import YinjieError
from yinjie.files import replacing
from yinjie.signal.audiofile import write_wav
from yinjie.speak.corpus.labels import Label, format_columns
from yinjie.speak.corpus.praat import format_grid
from yinjie.speak.corpus.sources import INDEX
from yinjie.speak.selection.tables import MARGIN
from yinjie.speak.selection.voice import RecordedVoice
from yinjie.speak.sound import SPEECH_RATE


def export_voice(voice: RecordedVoice, folder: str | Path, form: Literal["columns", "textgrid"] = "columns") -> None:
    """Write each recording as a WAV file with its labels beside it, and an index of them, into a new folder."""
    folder = Path(folder)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise YinjieError(f"{folder} is in use; export into a new folder, so that no correction is overwritten")
    rows = ["path\ttext\tpinyin"]
    for number, name in enumerate(voice.recordings):
        units = voice.units_of(number)
        first_mark, end_mark = voice.units["first_mark"][units[0]], voice.units["end_mark"][units[-1]]
        samples = voice.samples(first_mark, end_mark, MARGIN)
        labels = list(_labels(voice, units, int(voice.marks["position"][first_mark]) - MARGIN))
        path = folder / f"{number:05}-{Path(name).stem[:40]}.wav"
        write_wav(path, samples, SPEECH_RATE)
        if form == "columns":
            header = {"speaker": voice.name, "source": name, "rate": SPEECH_RATE, "bits": 16, "channels": 1}
            _write(path.with_suffix(".lab"), format_columns(labels, header))
        else:
            _write(path.with_suffix(".TextGrid"), format_grid(labels, len(samples) / SPEECH_RATE))
        rows.append(f"{path.name}\t{''.join(each.char for each in labels)}\t{' '.join(each.pinyin for each in labels)}")
    _write(folder / INDEX, "\n".join(rows) + "\n")


def _labels(voice: RecordedVoice, units: range, offset: int) -> Iterator[Label]:
    for unit in units:
        site, row = voice.site(unit), voice.units[unit]
        positions = voice.marks["position"][[row["first_mark"], row["end_mark"], row["final_mark"]]]
        start, end, final_start = ((positions - offset) / SPEECH_RATE).tolist()
        yield Label(
            site.spelling, site.char, site.place + 1 == len(site.word), start, end, final_start, int(row["grade"])
        )


def _write(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode(errors="replace"))
