"""What stands between a speaker and the service: rooms, microphones, and sounds that are not speech."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import fft

from training.acoustic.voices import resampled
from yinjie.signal import RATE, Samples
from yinjie.signal.audiofile import read_audio

KEPT_TO_MEASURE = "coffee-shop"
Random = np.random.Generator


def _unit(samples: np.ndarray) -> Samples:
    return (samples / (np.sqrt(np.mean(samples**2)) + 1e-9)).astype(np.float32)


def convolved(samples: Samples, response: np.ndarray) -> Samples:
    size = fft.next_fast_len(len(samples) + len(response), real=True)
    return fft.irfft(fft.rfft(samples, size) * fft.rfft(response.astype(np.float32), size), size)[: len(samples)]


def filtered(samples: Samples, gain: Callable[[np.ndarray], np.ndarray]) -> Samples:
    size = fft.next_fast_len(len(samples) + 256, real=True)
    curve = gain(fft.rfftfreq(size, 1 / RATE).astype(np.float32)).astype(np.float32)
    return fft.irfft(fft.rfft(samples, size) * curve, size)[: len(samples)]


def coloured(samples: Samples, rng: Random, decibels: float) -> Samples:
    knots = 10 ** ((rng.normal(0, decibels, 9) + np.linspace(-1, 1, 9) * rng.normal(0, decibels)) / 20)
    return filtered(samples, lambda hertz: np.interp(hertz, np.geomspace(80, 8000, 9), knots))


def narrowed(samples: Samples, rng: Random) -> Samples:
    """A telephone or an 8 kHz microphone, or now and then a band somewhat wider."""
    low, high = rng.choice([1, rng.uniform(80, 350)]), rng.choice([3500, 3850, 3850, rng.uniform(4000, 7000)])
    return filtered(samples, lambda hertz: np.interp(hertz, [low / 2, low, high - 200, high + 150], [0, 1, 1, 0]))


def reverberant(samples: Samples, rng: Random, direct_decibels: float) -> Samples:
    length = int(rng.uniform(0.15, 0.8) * RATE)
    tail = rng.standard_normal(length) * np.exp(-6.9 * np.arange(length) / length)
    tail[: rng.integers(20, 160)] = 0
    response = tail / np.linalg.norm(tail) * 10 ** (-direct_decibels / 20)
    response[0] = 1
    return convolved(samples, response)


def breathed_on(samples: Samples, initials: np.ndarray, rng: Random) -> Samples:
    """A microphone at the lips rumbles in the breath of some of the `initials`, each a start and an end."""
    gusts, corner = np.zeros(len(samples), np.float32), rng.uniform(120, 500)
    for start, end in initials:
        if end - start > RATE // 16 and rng.random() < 0.7:
            gusts[start:end] = (np.hanning(end - start) * rng.standard_normal(end - start))[: len(samples) - start]
    gusts = filtered(gusts, lambda hertz: 1 / (1 + (hertz / corner) ** 3))
    return samples + gusts * np.float32(np.abs(samples).max() / (np.abs(gusts).max() + 1e-9) * rng.uniform(0.1, 0.8))


def wavering(samples: Samples, rng: Random) -> Samples:
    """The talker turns away, steps back or trails off: the level drifts by up to 18 dB."""
    knots = rng.uniform(-18, 0, 2 + len(samples) // (2 * RATE))
    gains = np.interp(np.linspace(0, len(knots) - 1, len(samples)), np.arange(len(knots)), 10 ** (knots / 20))
    return samples * gains.astype(np.float32)


def with_bang(samples: Samples, rng: Random) -> Samples:
    """A door or a knock on the microphone, up to 20 dB over the speech. The features take it for the speech's level."""
    time = np.arange(min(RATE // 3, len(samples)), dtype=np.float32) / RATE
    corner, at = rng.uniform(150, 4000), int(rng.random() ** 3 * (len(samples) - len(time)))
    bang = filtered(rng.standard_normal(len(time), np.float32), lambda hertz: 1 / (1 + (hertz / corner) ** 2))
    bang *= np.exp(-time * rng.uniform(25, 90))
    mixed = samples.copy()
    mixed[at : at + len(time)] += bang * (np.abs(samples).max() / np.abs(bang).max() * 10 ** rng.uniform(0.2, 1))
    return mixed


def _instrument(rng: Random, length: int, beat: float, key: float) -> Samples:
    """A tune on a made-up instrument, plucked or bowed, whose notes may slide and change colour as a voice's do."""
    out, base = np.zeros(length, np.float32), 55 * 2 ** (rng.integers(0, 4) + key / 12)
    harmonics = np.arange(1, int(np.clip(3500 / base, 2, rng.integers(2, 50))) + 1)
    sines = np.sin(np.outer(harmonics, np.arange(512) * 2 * np.pi / 512))

    def timbre() -> np.ndarray:
        resonance = 1 + rng.choice([0, 3, 10]) * np.exp(-((np.log(harmonics * base / rng.uniform(250, 2000)) * 3) ** 2))
        wave = (rng.uniform(0.1, 1, len(harmonics)) * resonance / harmonics ** rng.uniform(0.3, 2)) @ sines
        return _unit(np.tanh(_unit(wave) * rng.choice([0.1, 0.1, 3])))

    first, last, change = timbre(), timbre(), rng.choice([0, 0.06, 0.25])
    attack, decay = rng.choice([0.004, 0.02, 0.08]), rng.choice([0, 2, 6, 14])
    vibrato, slide = rng.choice([0, 0, 0.004, 0.02]), rng.choice([1e-4, 1e-4, 0.02, 0.06])
    at, hertz = 0, base
    while at < length:
        span = int(beat * RATE * rng.choice([1, 1, 2, 2, 4]))
        time = np.arange(min(int(span * rng.uniform(0.6, 1.4)), length - at)) / RATE
        before, hertz = hertz, base * 2 ** (rng.choice([0, 2, 4, 5, 7, 9, 11, 12, 14, 16]) / 12)
        phase = hertz * (time + vibrato * np.sin(35 * time) / 35) + (before - hertz) * slide * (
            1 - np.exp(-time / slide)
        )
        places, share = (phase * 512).astype(int) % 512, np.exp(-time / change) if change else 1
        swell = np.minimum(1, np.minimum(time / attack, time[::-1] / 0.03)) * np.exp(-decay * time)
        out[at : at + len(time)] += (share * first[places] + (1 - share) * last[places]) * swell * rng.uniform(0.5, 1)
        at += span
    return _unit(out)


def music(rng: Random, length: int) -> Samples:
    """Up to four instruments and some drums on a common beat."""
    beat, key = rng.uniform(0.1, 0.45), rng.uniform(0, 12)
    band = sum(_instrument(rng, length, beat, key) * rng.uniform(0.3, 1) for _ in range(rng.integers(1, 5)))
    return _unit(band) + clatter(rng, length, beat * rng.choice([1, 2])) * rng.choice([0, 0.3, 0.8, 1.5])


def clatter(rng: Random, length: int, beat: float = 0) -> Samples:
    """Knocks, clinks and beeps, at random or on a beat."""
    out, at, gap = np.zeros(length, np.float32), rng.integers(length // 3), rng.uniform(0.05, 0.7)
    while at < length:
        time = np.arange(min(int(rng.uniform(0.03, 0.4) * RATE), length - at), dtype=np.float32) / RATE
        modes = np.exp(rng.uniform(np.log(70), np.log(7000), rng.integers(1, 6))).astype(np.float32)
        ring = np.sin(2 * np.pi * np.outer(modes, time)).sum(0) + rng.standard_normal(len(time)) * rng.choice(
            [0, 0.2, 2]
        )
        out[at : at + len(time)] += ring * np.exp(-time * rng.choice([2, 15, 40, 120])) * rng.uniform(0.1, 1)
        at += 1 + int((beat or rng.exponential(gap)) * RATE)
    return _unit(out)


class Backgrounds:
    """A bank of ambiences, crowds, music and clatter, from which no two draws sound the same."""

    def __init__(self, noise_folder: Path, talker: Callable[[], Samples], rng: Random) -> None:
        self._rng, self._talker = rng, talker
        self._ambiences = [read_audio(p) for p in sorted(noise_folder.iterdir()) if p.stem != KEPT_TO_MEASURE]
        self._bank = [self._make() for _ in range(120)]

    def _piece(self, source: Samples, length: int) -> Samples:
        start = self._rng.integers(len(source))
        return _unit(np.resize(np.concatenate([source[start : start + length], source[: min(start, length)]]), length))

    def _make(self, length: int = 8 * RATE) -> Samples:
        rng = self._rng
        ambience = self._piece(self._ambiences[rng.integers(len(self._ambiences))], 2 * length)
        ambience = resampled(ambience, 2 ** rng.uniform(-0.8, 0.8))[:length]
        kind = rng.random()
        if kind < 0.3:
            sound = ambience
        elif kind < 0.75:
            # Some talkers are nearer than the rest, and stand out now and then.
            nearness = rng.lognormal(0, rng.uniform(0.2, 0.7), rng.integers(4, 14))
            crowd = sum(self._piece(self._talker(), length) * np.float32(gain) for gain in nearness)
            sound = _unit(reverberant(crowd, rng, rng.uniform(-10, 4))) + ambience * rng.uniform(0, 0.6)
            sound += clatter(rng, length) * rng.choice([0, 0.2, 0.5])
        else:
            sound = (music if kind < 0.9 else clatter)(rng, length)
            sound = _unit(reverberant(sound, rng, rng.uniform(-3, 20))) + ambience * 10 ** rng.uniform(-2.5, -0.5)
        return _unit(coloured(sound, rng, 5))

    def alone(self, length: int) -> Samples:
        """A sound to hear with no speech. Music, being the most like a voice, is made afresh and often."""
        rng = self._rng
        if rng.random() < 0.5:
            return self.draw(length)
        played = _unit(reverberant(music(rng, length), rng, rng.uniform(0, 25)))
        return coloured(played, rng, 5) + self.draw(length) * np.float32(10 ** rng.uniform(-3.5, -1))

    def draw(self, length: int) -> Samples:
        """`length` samples at unit power."""
        n = self._rng.integers(len(self._bank))
        if self._rng.random() < 0.02:
            self._bank[n] = self._make()
        return self._piece(self._bank[n], length)
