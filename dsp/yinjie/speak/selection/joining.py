"""Pitch-synchronous overlap and add: recorded periods, laid down at a new pitch and pace."""

import numpy as np

from yinjie.signal import Samples
from yinjie.speak.selection.tables import Table
from yinjie.speak.selection.timing import Timeline


def overlap_add(line: Timeline, periods: Table, gains: Table, audio: Table) -> Samples:
    """The sound of a timeline. Where lengths and periods are those recorded, it is the recording, sample for sample."""
    cycles = np.append(0, (line.lengths / periods).cumsum())
    pulses = np.arange(int(cycles[-1] + 1e-6) + 1)
    times = np.interp(pulses, cycles, np.append(0, line.lengths.cumsum())).round().astype(np.int32)
    # Each pulse takes the mark whose turn it is; a mark that has less than a period to itself may be passed over.
    rows = np.minimum(cycles.searchsorted(pulses + 0.25, "right") - 1, len(periods) - 1)
    sources = line.marks["position"][rows].astype(np.intp)
    # Noise that is repeated exactly would hum, so a repeat is taken from a little further on.
    repeats = pulses - rows.searchsorted(rows)
    sources += (line.marks["pitch"][rows] == 0) * (repeats * 47 % 101)
    scale = (gains[rows] / (32768 if audio.dtype.kind == "i" else 1)).astype(np.float32)

    # From one pulse to the next, the first's period fades out while the second's fades in.
    gaps = np.diff(times)
    counts = gaps.astype(np.intp)
    clock = np.arange(times[-1])
    since = (clock - np.repeat(times[:-1], counts)).astype(np.float32)
    sound = np.zeros(len(clock), np.float32)
    for side, reach, distance in (
        (slice(None, -1), line.after, since),
        (slice(1, None), line.before, np.repeat(gaps.astype(np.float32), counts) - since),
    ):
        width = np.maximum(np.minimum(gaps, reach[rows[side]]), 1).astype(np.float32)
        faded = np.minimum(distance * np.repeat(1 / width, counts), 1)
        grains = audio.take(clock + np.repeat((sources - times)[side], counts), mode="clip")
        sound += (1 - faded * faded * (3 - 2 * faded)) * np.repeat(scale[side], counts) * grains
    return sound
