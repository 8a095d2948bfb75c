"""What to build a voice from: a folder of syllable files, or recordings with transcripts or labels."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from yinjie.errors import YinjieError
from yinjie.files import AUDIO_SUFFIXES, read_text, take_label
from yinjie.language import Analysis, Analyzer
from yinjie.speak.corpus.labels import Label, read_columns
from yinjie.speak.corpus.praat import read_grid
from yinjie.speak.gcin import gcin_takes
from yinjie.speak.selection.rules import words_of

INDEX = "index.tsv"
# A spreadsheet would run a cell that begins so. An apostrophe before it makes it text.
_FORMULA = r"(?=[=+@＝＋＠－-])"
_READERS = {".lab": read_columns, ".TextGrid": read_grid, ".textgrid": read_grid}


@dataclass(frozen=True)
class Recording:
    """An audio file and what is said in it."""

    name: str
    path: Path
    labels: tuple[Label, ...]


@dataclass
class Corpus:
    """Recordings, a line for each thing that kept one out, and a warning for each that is of less use."""

    recordings: list[Recording] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_corpus(source: str | Path, analyzer: Analyzer | None = None) -> Corpus:
    """Everything in a folder. A label file beside a recording takes the place of its transcript or its name."""
    folder = Path(source)
    if folder.is_file() and folder.suffix.lower() == ".tsv":
        return _indexed(folder, analyzer or Analyzer())
    if not folder.is_dir():
        raise YinjieError(f"{folder} is not a folder of recordings")
    if (folder / INDEX).exists():
        return _indexed(folder / INDEX, analyzer or Analyzer())
    corpus = Corpus()
    for toneless, tone, path in gcin_takes(folder):
        corpus.recordings.append(Recording(f"{toneless}{tone}", path, (Label(f"{toneless}{tone}", origin=str(path)),)))
    if not corpus.recordings:
        for path in sorted(folder.rglob("*")):
            name = path.relative_to(folder)
            if path.suffix.lower() in AUDIO_SUFFIXES and not any(part.startswith(".") for part in name.parts):
                pinyin = take_label(path.stem.removeprefix("cmn-"))
                _add(corpus, name.as_posix(), path, [Label(pinyin, origin=str(path))])
    if not corpus.recordings and not corpus.problems:
        raise YinjieError(f"{folder} holds neither an {INDEX} nor audio files named like ma1.wav")
    return corpus


def transcribed(analysis: Analysis, origin: str) -> list[Label]:
    """The labels of a text as the analyser reads it."""
    syllables = analysis.syllables
    return [
        Label(syllable.spelling, word[place], place + 1 == len(word), origin=origin)
        for syllable, (word, place) in zip(syllables, words_of(syllables), strict=True)
    ]


def _indexed(index: Path, analyzer: Analyzer) -> Corpus:
    corpus = Corpus()
    for origin, row in index_rows(index):
        name = row.get("path", "").replace("\\", "/")
        path = index.parent / name
        if not path.is_file():
            corpus.problems.append(f"{origin}: there is no file {name!r}")
            continue
        analysis, written = analyzer.analyze(row.get("text", "")), row.get("pinyin", "").split()
        labels = transcribed(analysis, origin)
        if analysis.unread and not written and not _label_file(path):
            corpus.problems.append(f"{origin}: cannot read {' '.join(analysis.unread)}; give the row's pinyin")
            continue
        if len(written) == len(labels):
            labels = [replace(label, pinyin=pinyin) for label, pinyin in zip(labels, written, strict=True)]
        elif written:
            if labels and not _label_file(path):
                corpus.warnings.append(
                    f"{origin}: the text has {len(labels)} syllables but the pinyin has {len(written)}, "
                    "so the pinyin is used without its characters"
                )
            # The pinyin is what was said, but which character each belongs to is unknown.
            labels = [Label(pinyin, origin=origin) for pinyin in written]
        _add(corpus, name, path, labels)
    return corpus


def index_line(*cells: str) -> str:
    """A row of an index, which a spreadsheet shows as text and `index_rows` reads back."""
    guarded = (re.sub(f"^{_FORMULA}", "'", cell.strip()) for cell in cells)
    return "\t".join('"' + cell.replace('"', '""') + '"' if cell.startswith('"') else cell for cell in guarded)


def index_rows(index: Path) -> Iterator[tuple[str, dict[str, str]]]:
    names: list[str] = []
    for number, line in enumerate(read_text(index).split("\n"), 1):
        if not line.strip() or line.startswith("#"):
            continue
        # Line by line, so that a transcript's stray quotation mark cannot swallow the rows after it.
        try:
            cells = next(csv.reader([line], delimiter="\t", strict=True))
        except csv.Error:
            cells = line.split("\t")
        if names:
            plain = (re.sub(f"^'{_FORMULA}", "", cell.strip()) for cell in cells)
            yield f"{index}:{number}", dict(zip(names, plain, strict=False))
            continue
        names = [cell.strip().lower() for cell in cells]
        if "path" not in names or not {"text", "pinyin"}.intersection(names):
            raise YinjieError(
                f"{index}:{number}: the first line must name the columns path and text, with a tab between"
            )


def _label_file(audio: Path) -> Path | None:
    files = [file for suffix in _READERS if (file := audio.with_suffix(suffix)).is_file()]
    return max(files, key=lambda file: file.stat().st_mtime, default=None)


def _add(corpus: Corpus, name: str, path: Path, labels: list[Label]) -> None:
    before = len(corpus.problems)
    if file := _label_file(path):
        try:
            labels = _READERS[file.suffix](file, corpus.problems)
        except YinjieError as error:
            corpus.problems.append(str(error))
            return
    if labels:
        corpus.recordings.append(Recording(name, path, tuple(labels)))
    elif len(corpus.problems) == before:
        corpus.problems.append(f"{path}: its transcript or labels hold no syllable")
