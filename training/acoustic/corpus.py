"""Gather the training sets into one array of samples and a list of labelled recordings. A second run adds new ones."""

import argparse
import csv
import json
import re
import zlib
from collections import Counter
from collections.abc import Container, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from itertools import chain
from pathlib import Path

import numpy as np
import soxr

from yinjie.errors import YinjieError
from yinjie.files import replacing
from yinjie.language import Analysis, Pause, analyze
from yinjie.language.pinyin import PARTS, parse
from yinjie.signal import RATE, Samples
from yinjie.signal.audiofile import read_audio
from yinjie.speak.gcin import gcin_takes

TEACHER_RATE = 24_000
SYNTHETIC_KINDS = ("syllables", "word", "number", "letters", "prose")  # of the script's lines: those without English
UNKNOWN_TONE = 0
Reading = list[tuple[str, int]]


@dataclass
class Recording:
    path: str
    kind: str  # sentence, word, syllable or synthetic
    speaker: str
    text: str
    reading: Reading
    offset: int = 0
    length: int = 0
    held_out: bool = False
    # Filled in by the aligner: per syllable the 10 ms frames of its start, its final's start and its end.
    times: list[tuple[int, int, int]] = field(default_factory=list)
    fit: float = 0.0


class Corpus:
    def __init__(self, work: Path) -> None:
        self.work = work
        self.recordings = [Recording(**row) for row in json.loads((work / "recordings.json").read_bytes())]
        self._samples = np.memmap(work / "samples.i16", np.int16, "r")

    def samples(self, recording: Recording, start: int = 0, end: int | None = None) -> Samples:
        whole = self._samples[recording.offset : recording.offset + recording.length]
        return np.asarray(whole[start:end], np.float32) / 32768


def save(recordings: list[Recording], work: Path) -> None:
    with replacing(work / "recordings.json") as file:
        file.write(json.dumps([asdict(r) for r in recordings], ensure_ascii=False).encode())


def table(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def reading_of(analysis: Analysis) -> Reading:
    """As the analyser would say it. A tone that is the speaker's choice is unknown."""
    reading = []
    for each in analysis.syllables:
        lightened = each.tone == 5 != each.lexical_tone
        raised_across_words = (each.lexical_tone, each.tone) == (3, 2) and each.pause > Pause.NONE
        reading.append((each.pinyin, UNKNOWN_TONE if lightened or raised_across_words or each.english else each.tone))
    return reading


def _read(path: Path, kind: str, speaker: str, text: str) -> Iterator[Recording]:
    analysis = analyze(text)
    # Erhua has no syllable of its own, and an English word has no sure Mandarin sounds. Letters have.
    unsure = analysis.unread or any(each.erhua for each in analysis.syllables) or re.search("[a-z]", text)
    if analysis.syllables and not unsure:
        yield Recording(str(path), kind, speaker, text, reading_of(analysis))


def _lone(path: Path, speaker: str, name: str) -> Iterator[Recording]:
    with suppress(YinjieError):
        if (syllable := parse(name))[0] in PARTS:
            yield Recording(str(path), "syllable", speaker, "", [syllable])


def _recorded(data: Path, gcin: Path, known: Container[str]) -> Iterator[Recording]:
    def new_rows(index: str) -> Iterator[tuple[Path, dict[str, str]]]:
        rows = (((data / index).parent / row["path"], row) for row in table(data / index))
        return ((path, row) for path, row in rows if str(path) not in known)

    for path, row in new_rows("commonvoice/train.tsv"):
        yield from _read(path, "sentence", row["speaker"], row["text"])
    for path, row in new_rows("aishell3-speaker/index.tsv"):
        # The southern accent is heard as the standard reading, but the tones are taken as labelled.
        for found in _read(path, "sentence", "aishell3", row["text"]):
            if len(labels := row["pinyin"].split()) == len(found.reading):
                found.reading = [(s, int(label[-1])) for (s, _), label in zip(found.reading, labels, strict=True)]
                yield found
    for path, row in new_rows("hsk-words/index.tsv"):
        yield from _read(path, "word", "hsk", row["text"])
    for path in sorted((data / "syllables/chen-wang").iterdir()):
        yield from _lone(path, "chen-wang", path.stem)
    # The woman of gcin-voice is left out: her takes are cut off in the middle of the final.
    for toneless, tone, path in gcin_takes(gcin):
        yield from _lone(path, "gcin-man", f"{toneless}{tone}")


def _synthetic(folder: Path, known: Container[str]) -> Iterator[Recording]:
    """The takes that the teacher has read aloud so far, in a work folder of training.voice."""
    lines = (folder / "script.jsonl").read_text(encoding="utf-8").splitlines()
    for path in sorted(path for path in (folder / "takes").glob("*.npz") if str(path) not in known):
        kind, text, _, syllables = json.loads(lines[int(path.stem)])
        if kind not in SYNTHETIC_KINDS:
            continue
        with np.load(path) as take:
            if "samples" not in take:
                continue
            speaker = f"{folder.name}-{take['voice']}"
        spelt = [Recording(str(path), "synthetic", speaker, "", [(each[1], each[2]) for each in syllables])]
        for recording in spelt if kind == "syllables" else _read(path, "synthetic", speaker, text):
            # The teacher's tones often go wrong, most of all in short lines, so only its sounds are learnt.
            yield replace(recording, reading=[(toneless, UNKNOWN_TONE) for toneless, _ in recording.reading])


def _samples(recording: Recording) -> Samples:
    if recording.kind != "synthetic":
        return read_audio(recording.path)
    with np.load(recording.path) as take:
        return soxr.resample(take["samples"].astype(np.float32), TEACHER_RATE, RATE)


def held_out_speakers(data: Path) -> set[str]:
    """Those kept out of training, to tune the search and the confidences on strangers."""
    counts = Counter(row["speaker"] for row in table(data / "commonvoice/train.tsv"))
    return {name for name, count in counts.items() if 3 <= count <= 15 and zlib.crc32(name.encode()) % 4 == 0}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--gcin", type=Path, default=Path("/usr/share/gcin-voice/ogg"))
    parser.add_argument("--synthetic", type=Path, nargs="+", default=[], help="folders of the teacher's takes")
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    recordings = Corpus(options.work).recordings if (options.work / "recordings.json").exists() else []
    known, strangers = {r.path for r in recordings}, held_out_speakers(options.data)
    found = chain(_recorded(options.data, options.gcin, known), *(_synthetic(f, known) for f in options.synthetic))
    with (options.work / "samples.i16").open("ab") as file:
        for recording in (r for r in found if r.path not in known):
            samples = _samples(recording)
            recording.offset, recording.length = file.tell() // 2, len(samples)
            recording.held_out = recording.speaker in strangers
            file.write((samples * (32000 / max(np.abs(samples).max(initial=0), 1e-4))).astype(np.int16).tobytes())
            recordings.append(recording)
    save(recordings, options.work)
    hours = sum(r.length for r in recordings) / RATE / 3600
    print(f"{len(recordings)} recordings, {sum(r.held_out for r in recordings)} held out, {hours:.1f} hours")


if __name__ == "__main__":
    main()
