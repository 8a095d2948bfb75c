import numpy as np
import pytest

from support.recorded import hiss, vowel
from yinjie.signal import HOP, RATE
from yinjie.signal.contour import pitch_contour, semitones
from yinjie.signal.framing import Framer, frames_of, magnitudes
from yinjie.signal.growing_array import GrowingArray
from yinjie.signal.pitch import PITCH_WINDOW, best_pitch, periodicity
from yinjie.signal.spectra import BAND_HERTZ, SPECTRUM_WINDOW, bark_bands, cepstra, crossing_rate


def sine(hertz):
    return np.sin(2 * np.pi * hertz * np.arange(SPECTRUM_WINDOW) / RATE + 0.1, dtype=np.float32)[None]


@pytest.mark.parametrize("length", [0, 1, 160, 161, 1999])
@pytest.mark.parametrize("size", [1, 77, 5000])
def test_frames_are_centred_on_their_hops_however_the_samples_arrive(length, size):
    samples, framer = np.arange(1, length + 1, dtype=np.float32), Framer(400)
    frames = np.concatenate([*(framer.feed(samples[at : at + size]) for at in range(0, length, size)), framer.flush()])
    assert np.array_equal(frames, frames_of(samples, 400))
    assert np.array_equal(frames[:, 120 : 120 + HOP].ravel(), np.pad(samples, (0, -length % HOP)))


def test_magnitudes_are_those_of_the_centred_frame():
    frame, window = hiss(0.025, 1)[None], np.hanning(400).astype(np.float32)
    expected = np.abs(np.fft.rfft((frame - frame.mean()) * window, 512, norm="ortho"))
    assert np.allclose(magnitudes(frame + 3, window, 512), expected, atol=1e-4)


@pytest.mark.parametrize("hertz", [75, 120, 220, 400])
def test_pitch_is_found_from_bass_to_child(hertz):
    found, strength = best_pitch(periodicity(frames_of(vowel(hertz), PITCH_WINDOW)[6:-6]))
    assert np.allclose(found, hertz, rtol=0.02) and strength.min() > 0.6


@pytest.mark.parametrize("level", [0, 0.1])
def test_noise_and_silence_have_no_pitch(level):
    assert best_pitch(periodicity(frames_of(hiss(0.5, level), PITCH_WINDOW)))[1].max() < 0.4
    assert len(pitch_contour(hiss(0.5, level))) == 0


def test_the_contour_follows_a_glide_across_a_break():
    samples = vowel((150, 250), 0.5)
    samples[3600:4400] = 0
    contour = pitch_contour(np.pad(samples, 2000))
    assert np.allclose(contour, semitones(np.linspace(150, 250, len(contour))), atol=0.7) and len(contour) > 45


@pytest.mark.parametrize("band", [2, 12, 22])
def test_a_sine_lands_in_its_band(band):
    assert bark_bands(sine(BAND_HERTZ[band]) + 5).argmax() == band


def test_cepstra_tell_vowels_apart_and_ignore_loudness():
    a, i = (frames_of(vowel(120, formants=f), SPECTRUM_WINDOW)[20:21] for f in ((750, 1200), (300, 2300)))
    a, quiet_a, i = (cepstra(bark_bands(frame), 8) for frame in (a, a / 100, i))
    assert np.allclose(a, quiet_a, atol=0.01) and np.linalg.norm(a - i) > 3


def test_crossings_count_around_the_mean():
    assert crossing_rate(sine(2000) + 5)[0] == pytest.approx(0.25, abs=0.01)


def test_a_growing_array_keeps_all_that_was_appended():
    array, rows = GrowingArray(2), np.arange(60, dtype=np.float32).reshape(-1, 2)
    for piece in np.split(rows, [0, 1, 2, 9, 10]):
        array.extend(piece)
    assert np.array_equal(array.rows, rows)
