"""The 8-bit encoder against the arithmetic of Whisper's, written out in floats."""

import math

import numpy as np
import pytest

from support.large import random_whisper
from support.recorded import scene
from yinjie.errors import YinjieError
from yinjie.listen.final.large.conversion import convert_whisper
from yinjie.listen.final.large.encoder import ROW, Encoder
from yinjie.listen.final.large.scorer import LargeScorer
from yinjie.listen.final.large.spectrogram import log_mel
from yinjie.listen.model.folder import shipped_model
from yinjie.signal import RATE


def gelu(x):
    return x * (1 + np.vectorize(math.erf)(x / 2**0.5)) / 2


def standard(x):
    return (x - x.mean(axis=1, keepdims=True)) / np.sqrt(x.var(axis=1, keepdims=True) + 1e-5)


def reference_layer(x, weights, layer):
    def linear(name, x):
        return x @ weights[f"{layer}{name}.weight"].T + weights.get(f"{layer}{name}.bias", 0)

    def norm(name, x):
        return standard(x) * weights[f"{layer}{name}_layer_norm.weight"] + weights[f"{layer}{name}_layer_norm.bias"]

    q, k, v = (linear(f"self_attn.{part}_proj", norm("self_attn", x)).reshape(len(x), -1, 64) for part in "qkv")
    shares = np.exp(np.einsum("ahd,bhd->hab", q, k) / 8)
    attended = np.einsum("hab,bhd->ahd", shares / shares.sum(axis=2, keepdims=True), v)
    x = x + linear("self_attn.out_proj", attended.reshape(x.shape))
    return x + linear("fc2", gelu(linear("fc1", norm("final", x))))


def test_the_rows_are_those_of_the_float_encoder(tmp_path):
    weights = random_whisper(tmp_path, 128)
    convert_whisper(tmp_path, tmp_path)
    samples = scene(0.2, "ni3", "hao3", 0.2)[0][: 20 * ROW]
    x = log_mel(samples)
    for name, stride in (("conv1", 1), ("conv2", 2)):
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(x, ((1, 1), (0, 0))), 3, axis=0)[::stride]
        x = gelu(np.einsum("tck,ock->to", windows, weights[f"{name}.weight"]) + weights[f"{name}.bias"])
    x = reference_layer(x + weights["embed_positions.weight"][: len(x)], weights, "layers.0.")
    x, expected = (x[::2] + x[1::2]) / 2, []
    for n in (1, 2, 3):
        expected.append(standard(x := reference_layer(x, weights, f"layers.{n}.")))
    error = Encoder(tmp_path).rows(samples) - np.hstack(expected)
    assert error.shape == (20, 3 * 128)
    assert error.std() < 0.04


def test_the_spectrogram_has_whispers_bands_at_any_loudness():
    tone = np.sin(2 * np.pi * 1000 / RATE * np.arange(RATE)).astype(np.float32)
    bands = log_mel(tone)
    # 1 kHz is 15 mel on Slaney's scale, and 81 steps reach 45.2 mel.
    assert (bands.shape, bands[50].argmax(), np.ptp(bands)) == ((100, 80), 26, pytest.approx(2))
    np.testing.assert_allclose(log_mel(tone / 512), bands, atol=1e-4)


def test_an_encoder_of_another_size_is_refused(tmp_path):
    random_whisper(tmp_path, 64)
    convert_whisper(tmp_path, tmp_path)
    with pytest.raises(YinjieError, match="is not the one that the network"):
        LargeScorer(shipped_model(), tmp_path)
