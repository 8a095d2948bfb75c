"""Pitch marks: one in every period of the voice, at its pulse, and one every 5 ms elsewhere."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yinjie.signal import Samples
from yinjie.speak.corpus.acoustics import FRAME_SECONDS, Acoustics
from yinjie.speak.selection.tables import MARK, UNVOICED_STEP, Table
from yinjie.speak.sound import SPEECH_RATE

_FRAME = round(FRAME_SECONDS * SPEECH_RATE)
_LONGEST_PERIOD = SPEECH_RATE // 35
_PULSE = np.full(SPEECH_RATE // 300, 300 / SPEECH_RATE, np.float32)


def place_marks(samples: Samples, acoustics: Acoustics) -> Table:
    """MARK rows from the first sample of a recording to its last."""
    positions, pitches, reached = [], [], 0.0
    runs = [pulses for pulses in _voiced_runs(samples, acoustics) if len(pulses) >= 2]
    for number, regular in enumerate(runs, 1):
        limit = runs[number][0] - UNVOICED_STEP if number < len(runs) else len(samples)
        span = samples[int(reached) : int(limit)]
        before = _uneven_pulses(span, regular[::-1] - reached)[::-1]
        after = _uneven_pulses(span, regular - reached)
        pulses = np.concatenate([np.add(before, reached), regular, np.add(after, reached)])
        gap = np.linspace(reached, pulses[0], max(0, round((pulses[0] - reached) / UNVOICED_STEP)), endpoint=False)
        positions += [gap, pulses]
        pitches += [np.zeros(len(gap)), SPEECH_RATE / np.gradient(pulses)]
        reached = pulses[-1] + UNVOICED_STEP
    positions.append(np.arange(reached, len(samples), UNVOICED_STEP))
    pitches.append(np.zeros(len(positions[-1])))

    marks = np.zeros(sum(map(len, positions)), MARK)
    marks["position"] = np.concatenate(positions).round()
    marks["pitch"] = np.concatenate(pitches)
    seconds = marks["position"] / SPEECH_RATE
    marks["level"] = np.interp(seconds, acoustics.times, acoustics.level)
    marks["change"] = np.interp(seconds, acoustics.times, acoustics.change)
    return marks


def _voiced_runs(samples: Samples, acoustics: Acoustics) -> Iterator[NDArray[Any]]:
    for first, last in np.flatnonzero(np.diff(acoustics.pitch > 0, prepend=False, append=False)).reshape(-1, 2):
        run = samples[first * _FRAME : last * _FRAME]
        pitch = np.interp(np.arange(len(run)), (np.arange(last - first) + 0.5) * _FRAME, acoustics.pitch[first:last])
        cycles = np.cumsum(pitch) / SPEECH_RATE
        if len(run) and cycles[-1] >= 2:
            yield first * _FRAME + _pulses(run, cycles)


def _pulses(run: Samples, cycles: NDArray[Any]) -> NDArray[Any]:
    """Where the fundamental passes the phase at which the run's energy peaks.

    `cycles` counts periods by the pitch track. It drifts; the fundamental's phase against it, period by period, says
    how far. Marks locked to that phase do not hop between peaks, and agree from one recording to the next.
    """
    samples = np.arange(len(run))
    starts = np.searchsorted(cycles, np.arange(int(cycles[-1]) + 1))
    fundamental = np.convolve(np.add.reduceat(run * _turning(cycles), starts)[:-1], [0.5, 1, 0.5])[1:-1]
    cycles = cycles + np.interp(samples, (starts[:-1] + starts[1:]) / 2, np.unwrap(np.angle(fundamental)) / (2 * np.pi))
    excitation = np.diff(run, prepend=run[0]) ** 2
    cycles += np.angle(excitation @ _turning(cycles)) / (2 * np.pi)
    pulses: NDArray[Any] = np.interp(np.arange(np.ceil(cycles[0]), cycles[-1]), cycles, samples)
    return pulses


def _uneven_pulses(samples: Samples, regular: NDArray[Any]) -> list[int]:
    """The pulses that go on from the last of `regular`, either way: an abrupt onset, or the creak of a low tone."""
    pulses, step, width = [int(regular[-1])], regular[-1] - regular[-2], len(_PULSE)
    floor = 0.02 * np.square(samples[max(0, int(regular.min())) : int(regular.max())]).mean()
    while True:
        # Onsets are as quick as what follows; only endings slow down.
        reach = (0.7 * step, min(2.2 * step, _LONGEST_PERIOD)) if step > 0 else (1.25 * step, 0.7 * step)
        first, last = (pulses[-1] + int(distance) for distance in reach)
        if not width <= first < last <= len(samples) - width:
            return pulses[1:]
        ahead = samples[first - width : last + width]
        energy = np.convolve(ahead**2, _PULSE, "valid")
        rise = energy[width:] - 1.5 * energy[:-width]
        if rise.max() < floor or np.diff(ahead).var() > 0.25 * ahead.var():
            return pulses[1:]
        near = int(np.argmax(rise > 0.5 * rise.max()))
        pulses.append(first + min(near + int(rise[near : near + width].argmax()) + width // 4, last - first))
        step = np.copysign(max(abs(pulses[-1] - pulses[-2]), width), step)


def _turning(cycles: NDArray[Any]) -> NDArray[Any]:
    angle = (2 * np.pi * cycles).astype(np.float32)
    phasor: NDArray[Any] = np.cos(angle) - np.complex64(1j) * np.sin(angle)
    return phasor
