"""Step 3: turn the teacher's takes into labelled frames, and drop those that the aligner doubts."""

import argparse
from pathlib import Path

import numpy as np
import soxr
from scipy.ndimage import gaussian_filter1d

from training.voice.analysis import analyse, glottal_phases
from training.voice.kokoro import PITCH_HOP
from training.voice.script import Line, read_script
from training.voice.teach import spell
from yinjie.errors import YinjieError
from yinjie.files import replacing
from yinjie.listen.align import align
from yinjie.signal import RATE
from yinjie.speak import SPEECH_RATE
from yinjie.speak.neural.features import PAUSES, SPEAKERS, column, places, tokens_of
from yinjie.speak.neural.phones import UNSTRESSED
from yinjie.speak.neural.vocoder import FILTER_SIZE, POINTS

SOUND_AHEAD = 2  # frames by which the teacher's sound comes before its tokens
LEAST_CONFIDENCE = 0.75  # of a take's syllables, on average
GAIN = 1.6 / 32768  # brings the teacher near the level that we speak at
HELD_OUT = 41  # one line in so many; it shares no factor with the length of the script's round


def runs(marks: np.ndarray) -> np.ndarray:
    """The start and end of each run of true values."""
    return np.flatnonzero(np.diff(marks, prepend=False, append=False)).reshape(-1, 2)


def token_frames(line: Line, symbols: str, take: dict) -> tuple[np.ndarray, np.ndarray]:
    """Each token's frames, with a pause lying where the take is silent; and its length before rounding, at speed 1."""
    rounded = np.maximum(np.round(take["lengths"]), 1).astype(int)
    theirs = ["^", *spell(line)[0], "$"]
    # The teacher spends two tokens on a pause.
    firsts = [n for n in range(len(theirs)) if theirs[n - 1] not in ",.?"]
    quiet = take["energy"].max(1) < 0
    edges = np.append((rounded.cumsum() - rounded)[firsts] - SOUND_AHEAD, len(quiet))
    edges[0], edges[-2] = 0, min(edges[-2], len(quiet) - 1)
    for n in (n for n, symbol in enumerate(symbols) if symbol in PAUSES):
        low = edges[n - 1] + 1 if n else 0
        high = edges[n + 2] - 1 if n + 2 < len(edges) else len(quiet)
        if len(silent := runs(quiet[low:high]) + low):
            start, end = max(silent, key=lambda run: run[1] - run[0])
            edges[n : n + 2] = start if n else 0, end if n + 2 < len(edges) else len(quiet)
    frames = np.diff(edges)
    return frames, (frames + (take["lengths"] - rounded)[firsts]) * take["speed"]


def mended_pitch(pitch: np.ndarray, energy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pitch with the teacher's dives to zero bridged, and where it is the teacher's own."""
    middle = np.median(pitch[energy > np.percentile(energy, 70)])
    octaves = np.log2(np.maximum(pitch, 1))
    steep = np.abs(np.diff(octaves, prepend=0, append=0)) > 0.13
    sure = (pitch > max(0.45 * middle, 55)) & ~steep[1:] & ~steep[:-1] & (energy > 0)
    for start, end in runs(sure):
        sure[start:end] = end - start >= 4
    known, every = np.flatnonzero(sure), np.arange(len(pitch))
    return np.exp2(np.interp(every, known, octaves[known])), sure


def confidence(line: Line, samples: np.ndarray) -> float:
    if not all(each.pinyin for each in line.syllables):
        return 1.0  # the aligner knows no English
    heard = soxr.resample(samples / np.float32(32768), SPEECH_RATE, RATE)
    try:
        return float(np.mean([each.confidence for each in align(heard, [each.pinyin for each in line.syllables])]))
    except YinjieError:
        return 0.0


def labelled(line: Line, take: dict) -> dict[str, np.ndarray] | None:
    """Tracks by token (`rows`, `frames`, `lengths`, `spoken`) and by frame (the others); None for a broken take."""
    tokens = tokens_of(line.syllables, line.question, int(take["voice"]))
    frames, lengths = token_frames(line, tokens.symbols, take)
    if frames.min() < 1 or (take["pitch"] > 55).sum() < 12:
        return None
    try:
        pitch, sure = mended_pitch(take["pitch"].ravel(), take["energy"].ravel())
    except ValueError:  # no steady pitch anywhere
        return None
    tracks = {"rows": tokens.rows, "frames": frames, "lengths": lengths.astype(np.float32), "places": places(frames)}
    tracks["spoken"] = np.array([symbol not in PAUSES for symbol in tokens.symbols])
    halves = {"pitch": pitch.astype(np.float32), "sure": sure, "energy": take["energy"]}
    tracks |= {name: track.reshape(-1, 2) for name, track in halves.items()}
    if "samples" in take:
        filters, excess = analyse(take["samples"] * np.float32(GAIN), np.cumsum(pitch) * PITCH_HOP / SPEECH_RATE)
        tracks["filters"] = filters.reshape(len(take["pitch"]), -1, FILTER_SIZE).astype(np.float16)
        tracks["excess"] = excess[::8].astype(np.complex64)
    return tracks


def match_english(tracks: dict[str, np.ndarray]) -> None:
    """The teacher's English is quieter and duller than its Mandarin: give it the same mean spectrum."""
    rows, filters = np.repeat(tracks["rows"], tracks["frames"], axis=0), tracks["filters"]
    english, sounding = column(rows, "tone") >= UNSTRESSED, tracks["energy"].max(1) > 0
    for speaker in range(SPEAKERS):
        own = sounding & (column(rows, "speaker") == speaker)
        voicing = filters[..., -1:].astype(np.float32)
        for share in (voicing, 1 - voicing):
            clear = own & (share.min((1, 2)) > 0.9)
            mandarin, foreign = (filters[clear & it, :, :POINTS].mean((0, 1), np.float32) for it in (~english, english))
            lacking = gaussian_filter1d(mandarin - foreign, 5, mode="nearest")
            filters[own & english, :, :POINTS] += share[own & english] * lacking


def kept_tracks(line: Line, take_file: Path) -> dict[str, np.ndarray]:
    """A take's tracks, worked out once. There are none if it is broken or doubted."""
    path = take_file.parent.with_name("tracks") / take_file.name
    if not path.exists():
        take = dict(np.load(take_file))
        sound = "samples" not in take or confidence(line, take["samples"]) >= LEAST_CONFIDENCE
        with replacing(path) as file:
            np.savez(file, **((sound and labelled(line, take)) or {}))
    return dict(np.load(path))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    work = parser.parse_args().work
    (work / "tracks").mkdir(exist_ok=True)
    script, paths = read_script(work), sorted((work / "takes").glob("*.npz"))
    sets: dict[str, list[dict]] = {"sound": [], "sound-held-out": [], "prosody": [], "prosody-held-out": []}
    excesses: list[list[np.ndarray]] = [[] for _ in range(SPEAKERS)]
    for path in paths:
        if tracks := kept_tracks(script[int(path.stem)], path):
            suffix = "" if int(path.stem) % HELD_OUT else "-held-out"
            sets[f"prosody{suffix}"].append({name: tracks[name] for name in tracks.keys() - {"filters", "excess"}})
            if "filters" in tracks:
                excesses[int(np.load(path)["voice"])].append(tracks.pop("excess"))
                sets[f"sound{suffix}"].append(tracks)
    for name, takes in sets.items():
        joined = {track: np.concatenate([take[track] for take in takes]) for track in takes[0]}
        if "filters" in joined:
            match_english(joined)
        np.savez(work / f"{name}.npz", **joined)
        print(f"{name}: {len(takes)} takes, {len(joined['pitch']) / 40 / 60:.0f} minutes")
    for speaker, excess in enumerate(excesses):
        print(f"glottal_phases of speaker {speaker}: {glottal_phases(np.concatenate(excess)).round(2).tolist()}")
    print(f"{len(paths) - len(sets['prosody']) - len(sets['prosody-held-out'])} of {len(paths)} takes were dropped")


if __name__ == "__main__":
    main()
