"""The three networks: how long each token lasts, each frame's pitch and energy, and the vocoder's filters."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from yinjie.speak.neural.features import CLASSES, FRAME, PLACE_FEATURES
from yinjie.speak.neural.vocoder import BANDS, FILTER_SIZE, HOP, POINTS

MIDDLE_PITCH = 180.0


class Block(nn.Module):
    """A depthwise convolution across time, then a gated layer. Shapes are (batch, time, width)."""

    def __init__(self, width: int, inner: int, kernel: int, dilation: int = 1) -> None:
        super().__init__()
        self.dilation = dilation
        self.taps = nn.Parameter(torch.randn(kernel, width) * 0.2)
        self.taps.data[kernel // 2] += 0.6
        self.norm = nn.LayerNorm(width)
        self.widen = nn.Linear(width, 2 * inner)
        self.narrow = nn.Linear(inner, width)
        self.narrow.weight.data *= 0.3

    def forward(self, x: Tensor) -> Tensor:
        reach = self.dilation * (len(self.taps) // 2)
        if torch.onnx.is_in_onnx_export():
            kernel = self.taps.T[:, None]
            mixed = functional.conv1d(x.transpose(1, 2), kernel, None, 1, reach, self.dilation, len(kernel))
            mixed = mixed.transpose(1, 2)
        else:  # the same sum, in the form that compiles to the faster training step
            padded = functional.pad(x, (0, 0, reach, reach))
            mixed = sum(padded[:, n * self.dilation :][:, : x.shape[1]] * tap for n, tap in enumerate(self.taps))
        value, gate = self.widen(self.norm(mixed)).split(self.narrow.in_features, dim=-1)
        return x + self.narrow(value * functional.silu(gate))


def _blocks(width: int, inner: int, kernel: int, dilations: tuple[int, ...]) -> nn.Sequential:
    return nn.Sequential(*(Block(width, inner, kernel, dilation) for dilation in dilations))


class Classes(nn.Module):
    """The sum of a vector for each class in a row."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.vectors = nn.Parameter(torch.randn(CLASSES, width) * 0.15)

    def forward(self, rows: Tensor) -> Tensor:
        if torch.onnx.is_in_onnx_export():
            return self.vectors[rows].sum(2)
        return torch.zeros(*rows.shape[:2], CLASSES).scatter(2, rows, torch.ones_like(rows).float()) @ self.vectors


class Timing(nn.Module):
    """From rows (batch, tokens, COLUMNS): each token's length in frames, and its state for Intonation."""

    WIDTH = 160

    def __init__(self) -> None:
        super().__init__()
        self.classes = Classes(self.WIDTH)
        self.blocks = _blocks(self.WIDTH, 224, 5, (1, 2, 4, 8, 1))
        self.norm = nn.LayerNorm(self.WIDTH)
        self.length = nn.Linear(self.WIDTH, 1)

    def forward(self, rows: Tensor) -> tuple[Tensor, Tensor]:
        states = self.norm(self.blocks(self.classes(rows).float()))
        return (0.5 + 0.5 * self.length(states)[..., 0].float()).exp(), states


class Intonation(nn.Module):
    """From each frame's token state and places: its two pitches in Hz, and its two energies."""

    def __init__(self) -> None:
        super().__init__()
        self.states, self.places = nn.Linear(Timing.WIDTH, 128), nn.Linear(PLACE_FEATURES, 128)
        self.blocks = _blocks(128, 160, 5, (1, 2, 4, 1))
        self.norm = nn.LayerNorm(128)
        self.tracks = nn.Linear(128, 4)

    def forward(self, states: Tensor, places: Tensor) -> tuple[Tensor, Tensor]:
        hidden = self.norm(self.blocks((self.states(states) + self.places(places)).float()))
        with torch.autocast("cpu", enabled=False):
            pitch, energy = self.tracks(hidden).split(2, dim=-1)
        return MIDDLE_PITCH * (0.25 * pitch).exp(), 4 + 4 * energy


class Spectra(nn.Module):
    """From each frame's row, places, pitches and energies: (batch, 4 rows a frame, FILTER_SIZE)."""

    WIDTH, FINE = 288, 160

    def __init__(self) -> None:
        super().__init__()
        self.classes = Classes(self.WIDTH)
        self.tracks = nn.Linear(PLACE_FEATURES + 16, self.WIDTH)
        self.blocks = _blocks(self.WIDTH, 416, 5, (1, 1, 2, 1, 1, 1, 1))
        self.norm = nn.LayerNorm(self.WIDTH)
        self.parts = nn.Linear(self.WIDTH, self.FINE * FRAME // HOP)
        self.fine = _blocks(self.FINE, 96, 5, (1,))
        self.filters = nn.Linear(self.FINE, FILTER_SIZE)
        self.filters.weight.data *= 0.2
        self.filters.bias.data = torch.cat([torch.linspace(-3, -7, POINTS), torch.zeros(BANDS + 1)])

    def forward(self, rows: Tensor, places: Tensor, pitch: Tensor, energy: Tensor) -> Tensor:
        octaves = torch.log(pitch / MIDDLE_PITCH)
        # The waves let the network tell near pitches apart, which decides what each harmonic meets.
        waves = [wave(turns * octaves) for turns in (4, 9, 20) for wave in (torch.sin, torch.cos)]
        x = self.classes(rows).float() + self.tracks(torch.cat([places, 3 * octaves, energy / 3 - 1, *waves], -1))
        x = self.fine(self.parts(self.norm(self.blocks(x))).reshape(x.shape[0], -1, self.FINE).float())
        with torch.autocast("cpu", enabled=False):
            levels, shares = self.filters(x).split([POINTS, BANDS + 1], dim=-1)
        return torch.cat([levels, shares.sigmoid()], -1)
