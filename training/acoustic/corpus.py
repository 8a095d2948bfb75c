"""Step 1: gather the training sets into one array of samples and a list of labelled recordings."""

import argparse
import csv
import json
import re
import zlib
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np
from pypinyin import Style, lazy_pinyin

from yinjie.errors import YinjieError
from yinjie.language.pinyin import PARTS, parse
from yinjie.signal import Samples
from yinjie.signal.audiofile import read_audio
from yinjie.speak.gcin import gcin_takes

UNKNOWN_TONE = 0
Reading = list[tuple[str, int]]


@dataclass
class Recording:
    path: str
    kind: str  # sentence, word or syllable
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
        self.recordings = [Recording(**row) for row in json.loads((work / "recordings.json").read_text())]
        self._samples = np.memmap(work / "samples.i16", np.int16, "r")

    def samples(self, recording: Recording) -> Samples:
        return np.asarray(self._samples[recording.offset : recording.offset + recording.length], np.float32) / 32768


def save(recordings: list[Recording], work: Path) -> None:
    (work / "recordings.json").write_text(json.dumps([asdict(r) for r in recordings], ensure_ascii=False))


def table(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def spoken(text: str, *, guess: bool = False) -> Reading:
    """Dictionary readings with the sure tone changes; a tone that depends on phrasing is unknown, or a `guess`."""
    reading: Reading = []
    for run in re.findall(r"[\u4e00-\u9fff]+", text):
        plain = [parse(s) for s in lazy_pinyin(run, Style.TONE3, neutral_tone_with_five=True)]
        tones = [tone for _, tone in plain] + [UNKNOWN_TONE] * 2
        for i, (char, (toneless, tone)) in enumerate(zip(run, plain, strict=True)):
            if tone == tones[i + 1] == 3:
                tone = UNKNOWN_TONE if tones[i + 2] == 3 and not guess else 2
            elif char == "不" and tones[i + 1] == 4:
                tone = 2
            elif char == "一" and i + 1 < len(run):
                tone = tone if guess else UNKNOWN_TONE
            reading.append((toneless, tone))
    return reading


def _labelled(data: Path, gcin: Path) -> Iterator[Recording]:
    def recording(path: Path, kind: str, speaker: str, text: str, pinyin: str = "") -> Iterator[Recording]:
        try:
            reading = [parse(s) for s in pinyin.split()] or spoken(text)
        except YinjieError:
            return
        if reading and all(s in PARTS for s, _ in reading) and not re.search("[0-9A-Za-zＡ-ｚ０-９]", text):
            yield Recording(str(path), kind, speaker, text, reading)

    for row in table(data / "commonvoice/train.tsv"):
        yield from recording(data / "commonvoice" / row["path"], "sentence", row["speaker"], row["text"])
    for row in table(data / "aishell3-speaker/index.tsv"):
        # The southern accent is heard as the standard reading, but the tones are taken as labelled.
        for found in recording(data / "aishell3-speaker" / row["path"], "sentence", "aishell3", row["text"]):
            if len(labels := row["pinyin"].split()) == len(found.reading):
                found.reading = [(s, int(label[-1])) for (s, _), label in zip(found.reading, labels, strict=True)]
                yield found
    for row in table(data / "hsk-words/index.tsv"):
        if "儿" not in row["text"][1:]:  # erhua has no syllable of its own
            yield from recording(data / "hsk-words" / row["path"], "word", "hsk", row["text"])
    for path in sorted((data / "syllables/chen-wang").iterdir()):
        yield from recording(path, "syllable", "chen-wang", "", path.stem)
    # The woman of gcin-voice is left out: her takes are cut off in the middle of the final.
    for toneless, tone, path in gcin_takes(gcin):
        yield from recording(path, "syllable", "gcin-man", "", f"{toneless}{tone}")


def _hold_out(recordings: list[Recording]) -> None:
    """Keep some speakers out of training, to tune the search and the confidences on strangers."""
    speakers = [r.speaker for r in recordings]
    chosen = {s for s in set(speakers) if 3 <= speakers.count(s) <= 15 and zlib.crc32(s.encode()) % 4 == 0}
    for recording in recordings:
        recording.held_out = recording.speaker in chosen


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--gcin", type=Path, default=Path("/usr/share/gcin-voice/ogg"))
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    recordings, offset = list(_labelled(options.data, options.gcin)), 0
    with (options.work / "samples.i16").open("wb") as file:
        for recording in recordings:
            samples = read_audio(recording.path)
            file.write((samples * (32000 / max(np.abs(samples).max(initial=0), 1e-4))).astype(np.int16).tobytes())
            recording.offset, recording.length = offset, len(samples)
            offset += len(samples)
    _hold_out(recordings)
    save(recordings, options.work)
    print(f"{len(recordings)} recordings, {sum(r.held_out for r in recordings)} held out, {offset / 57.6e6:.1f} hours")


if __name__ == "__main__":
    main()
