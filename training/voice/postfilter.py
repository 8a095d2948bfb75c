"""Gives back the contrast that analysis and regression take out of the filters. It is exported with the network."""

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d
from torch import Tensor, nn
from torch.nn import functional

from training.voice.analysis import POINT_HERTZ
from training.voice.networks import Spectra
from yinjie.speak.neural.vocoder import BANDS, POINTS

FORMANT_GAIN, FORMANT_POINTS = 0.35, 14
ONSET_GAIN, ONSET_ROWS, ONSET_REACH = 0.6, 1.5, 4
VOICING_GAIN = 2


def _unsharp_mask(size: int, gain: float, width: float) -> Tensor:
    """Column n holds the weights that make value n."""
    same = np.eye(size, dtype=np.float32)
    return torch.from_numpy(same + gain * (same - gaussian_filter1d(same, width, axis=1, mode="nearest")))


class Postfiltered(nn.Module):
    def __init__(self, spectra: Spectra) -> None:
        super().__init__()
        self.spectra = spectra
        self._formants = _unsharp_mask(POINTS, FORMANT_GAIN, FORMANT_POINTS)
        self._onsets = _unsharp_mask(2 * ONSET_REACH + 1, ONSET_GAIN, ONSET_ROWS)[:, ONSET_REACH].repeat(POINTS, 1, 1)
        self._widths = torch.tensor(np.gradient(POINT_HERTZ), dtype=torch.float32)[:, None]

    def _loudness(self, levels: Tensor) -> Tensor:
        return ((2 * levels).exp() @ self._widths).log() / 2

    def forward(self, *inputs: Tensor) -> Tensor:
        levels, bands, voicing = self.spectra(*inputs).split([POINTS, BANDS, 1], -1)
        peaked = levels @ self._formants
        peaked = (peaked + self._loudness(levels) - self._loudness(peaked)).transpose(1, 2)
        padded = functional.pad(peaked, (ONSET_REACH, ONSET_REACH), "replicate")
        levels = functional.conv1d(padded, self._onsets, groups=POINTS).transpose(1, 2)
        # Analysis takes every wavering of a harmonic for noise, so it finds too much.
        return torch.cat([levels, bands**2, (VOICING_GAIN * (voicing - 0.5) + 0.5).clamp(0, 1)], -1)
