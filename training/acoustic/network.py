"""The network: convolutions across frequency and time, then gated depthwise-convolution blocks across time."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from yinjie.language.pinyin import FINALS, INITIALS, PARTS, SYLLABLES
from yinjie.listen.model.features import BANDS, FRAMES_PER_STEP, PITCH_FEATURES
from yinjie.listen.model.states import LOOKAHEAD_STEPS, STATES, TONES

WIDTH, INNER, KERNEL = 256, 384, 7
LOOKAHEAD_BY_BLOCK = (1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0)
assert sum(LOOKAHEAD_BY_BLOCK) == LOOKAHEAD_STEPS
CHANNELS, INNER_CHANNELS, PLACES = 32, 48, BANDS // 4
DILATIONS = (1, 3, 2, 1)


class SpectralBlock(nn.Module):
    """Sets each region of the spectrum against its own past, which is how an echo or a steady noise shows."""

    def __init__(self, dilation: int) -> None:
        super().__init__()
        self.dilation = dilation
        # Matrices, as the optimiser needs them. The block begins by changing nothing.
        self.widen = nn.Linear(3 * 3 * CHANNELS, INNER_CHANNELS)
        self.narrow = nn.Linear(INNER_CHANNELS, CHANNELS, bias=False)
        nn.init.zeros_(self.narrow.weight)

    def forward(self, padded: Tensor) -> Tensor:
        """`padded` is (batch, twice `dilation` remembered steps and then the new ones, PLACES, CHANNELS)."""
        kernel = self.widen.weight.view(INNER_CHANNELS, 3, 3, CHANNELS).permute(0, 3, 1, 2)
        inner = functional.conv2d(padded.permute(0, 3, 1, 2), kernel, self.widen.bias, 1, (0, 1), (self.dilation, 1))
        return padded[:, 2 * self.dilation :] + self.narrow(inner.relu().permute(0, 2, 3, 1))


class Block(nn.Module):
    def __init__(self, lookahead: int, dropout: float) -> None:
        super().__init__()
        self.centre = KERNEL - 1 - lookahead
        self.dropout = dropout
        self.taps = nn.Parameter(torch.randn(KERNEL, WIDTH) * 0.2)
        self.taps.data[self.centre] += 0.6
        self.norm = nn.LayerNorm(WIDTH)
        self.widen = nn.Linear(WIDTH, 2 * INNER)
        self.narrow = nn.Linear(INNER, WIDTH)

    def forward(self, padded: Tensor) -> Tensor:
        """`padded` is (batch, KERNEL - 1 remembered steps and then the new ones, WIDTH)."""
        kernel = self.taps.T[:, None, :, None]
        mixed = functional.conv2d(padded.transpose(1, 2)[..., None], kernel, groups=WIDTH)[..., 0].transpose(1, 2)
        value, gate = self.widen(self.norm(mixed)).split(INNER, dim=-1)
        change = self.narrow(value * functional.silu(gate))
        if self.training and self.dropout:
            change = change * (torch.rand(len(change), 1, WIDTH) > self.dropout).to(change.dtype) / (1 - self.dropout)
        return padded[:, self.centre : self.centre - KERNEL + 1 or None] + change


class Network(nn.Module):
    def __init__(self, dropout: float = 0.0) -> None:
        super().__init__()
        self.spectral = nn.Sequential(
            nn.Conv2d(2 * FRAMES_PER_STEP, CHANNELS, (1, 5), (1, 2), (0, 2)),
            nn.ReLU(),
            nn.Conv2d(CHANNELS, CHANNELS, (1, 5), (1, 2), (0, 2)),
            nn.ReLU(),
        )
        self.spectral_blocks = nn.ModuleList(SpectralBlock(dilation) for dilation in DILATIONS)
        self.from_spectrum = nn.Linear(PLACES * CHANNELS, WIDTH)
        self.from_pitch = nn.Linear(FRAMES_PER_STEP * PITCH_FEATURES, WIDTH)
        self.blocks = nn.ModuleList(Block(lookahead, dropout) for lookahead in LOOKAHEAD_BY_BLOCK)
        self.norm = nn.LayerNorm(WIDTH)
        self.sizes = [len(STATES), len(SYLLABLES), len(INITIALS) + len(FINALS), TONES, 2 * FRAMES_PER_STEP]
        self.heads = nn.Linear(WIDTH, sum(self.sizes))
        # A syllable's score includes its initial's and its final's, so rare syllables learn from common ones.
        shared = [[PARTS[s][0] == i for i in INITIALS] + [PARTS[s][1] == f for f in FINALS] for s in SYLLABLES]
        self.register_buffer("shared", torch.tensor(shared).T.float(), persistent=False)

    def forward(self, features: Tensor) -> tuple[Tensor, ...]:
        """From (batch, steps, FRAMES_PER_STEP, FEATURES): state, syllable, tone and edge logits, and hidden rows."""
        bands = features[..., : 2 * BANDS].reshape(len(features), -1, 2 * FRAMES_PER_STEP, BANDS).transpose(1, 2)
        x = self.spectral(bands.contiguous(memory_format=torch.channels_last)).permute(0, 2, 3, 1)
        for dilation, spectral_block in zip(DILATIONS, self.spectral_blocks, strict=True):
            x = spectral_block(functional.pad(x, (0, 0, 0, 0, 2 * dilation, 0)))
        x = self.from_spectrum(x.flatten(2)) + self.from_pitch(features[..., 2 * BANDS :].flatten(2))
        for block in self.blocks:
            x = block(functional.pad(x, (0, 0, KERNEL - 1, 0)))
        hidden = self.norm(x)
        state, syllable, parts, tone, edge = self.heads(hidden).split(self.sizes, dim=-1)
        return state, syllable + parts @ self.shared, tone, edge, hidden
