"""Rows as tensors, and the cheap changes that make a row new each time it serves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from yinjie.listen.model.features import BANDS
from yinjie.listen.model.states import LOOKAHEAD_STEPS

WARP_KNOTS, WARPS_IN_ROW = 6, 4
WARP_BANDS_BY_ROW, WARP_BANDS_BY_PART = 0.6, 0.3  # standard deviations; a band is 6% of the frequency at 1 kHz


class Batch(NamedTuple):
    """Each is (rows, steps, …). The targets are those of the steps that the network answers within a row."""

    features: Tensor
    labels: Tensor
    edges: Tensor
    whisper: Tensor


def batch_of(rows: Sequence[np.ndarray], whisper_targets: np.ndarray) -> Batch:
    """From rows of STEP_RECORD."""
    features = np.stack([row["features"] for row in rows])
    labels, edges, origins = (
        np.stack([row[name][:-LOOKAHEAD_STEPS] for row in rows]) for name in ("labels", "edges", "origin")
    )
    whisper = whisper_targets[origins * (origins < len(whisper_targets))]
    tensors = [torch.from_numpy(each) for each in (features, labels, edges, whisper)]
    return Batch(tensors[0].bfloat16(), tensors[1].long(), tensors[2].float(), tensors[3].float())


def warp(features: Tensor, rng: np.random.Generator) -> None:
    """Move each formant a little by itself, as from one speaker to another."""
    rows, bands = len(features), np.arange(BANDS, dtype=np.float32)
    knots = rng.normal(0, WARP_BANDS_BY_ROW, (rows, 1, WARP_KNOTS))
    knots = (knots + rng.normal(0, WARP_BANDS_BY_PART, (rows, WARPS_IN_ROW, WARP_KNOTS))) * (
        rng.random((rows, 1, 1)) < 0.7
    )
    between_knots = (1 - np.abs(np.arange(WARP_KNOTS)[:, None] - np.linspace(0, WARP_KNOTS - 1, BANDS))).clip(0)
    sources = (bands + knots @ between_knots).clip(0, BANDS - 1).astype(np.float32)
    mixes = torch.from_numpy((1 - np.abs(bands[:, None] - sources[..., None, :])).clip(0)).to(features.dtype)
    spectra = features[..., : 2 * BANDS]
    spectra[:] = (spectra.reshape(rows, WARPS_IN_ROW, -1, BANDS) @ mixes).view(spectra.shape)


def mask(features: Tensor, rng: np.random.Generator) -> None:
    """Hide some bands for a while, and some moments altogether."""
    spectra = features[..., : 2 * BANDS].unflatten(-1, (2, BANDS))
    for row in range(len(features)):
        for since in (0, 0, 85, 85, 170, 170):
            low = rng.integers(BANDS)
            spectra[row, since : since + 86, ..., low : low + rng.integers(9)] = 0
        for at in rng.integers(features.shape[1], size=4):
            features[row, at : at + rng.integers(1, 4)] = 0
