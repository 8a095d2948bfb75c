"""The network: two convolutions across frequency, then gated depthwise-convolution blocks across time."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from yinjie.language.pinyin import FINALS, INITIALS, PARTS, SYLLABLES
from yinjie.listen.model.features import BANDS, FRAMES_PER_STEP, PITCH_FEATURES
from yinjie.listen.model.states import LOOKAHEAD_STEPS, STATES, TONES

WIDTH, INNER, KERNEL = 256, 384, 7
LOOKAHEAD_BY_BLOCK = (1, 1, 0, 1, 0, 1, 0, 1, 1, 0)
assert sum(LOOKAHEAD_BY_BLOCK) == LOOKAHEAD_STEPS
MEMORY_SHAPE = (len(LOOKAHEAD_BY_BLOCK), KERNEL - 1, WIDTH)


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
            nn.Conv2d(2 * FRAMES_PER_STEP, 32, (1, 5), (1, 2), (0, 2)),
            nn.ReLU(),
            nn.Conv2d(32, 32, (1, 5), (1, 2), (0, 2)),
            nn.ReLU(),
        )
        self.from_spectrum = nn.Linear(32 * BANDS // 4, WIDTH)
        self.from_pitch = nn.Linear(FRAMES_PER_STEP * PITCH_FEATURES, WIDTH)
        self.blocks = nn.ModuleList(Block(lookahead, dropout) for lookahead in LOOKAHEAD_BY_BLOCK)
        self.norm = nn.LayerNorm(WIDTH)
        self.sizes = [len(STATES), len(SYLLABLES), len(INITIALS) + len(FINALS), TONES, 2 * FRAMES_PER_STEP]
        self.heads = nn.Linear(WIDTH, sum(self.sizes))
        # A syllable's score includes its initial's and its final's, so rare syllables learn from common ones.
        shared = [[PARTS[s][0] == i for i in INITIALS] + [PARTS[s][1] == f for f in FINALS] for s in SYLLABLES]
        self.register_buffer("shared", torch.tensor(shared).T.float(), persistent=False)

    def forward(self, features: Tensor, memory: Tensor | None = None) -> tuple[Tensor, ...]:
        """From (batch, steps, FRAMES_PER_STEP, FEATURES): state, syllable, tone and edge logits, hidden, memory."""
        batch = features.shape[0]
        bands = features[..., : 2 * BANDS].reshape(batch, -1, 2 * FRAMES_PER_STEP, BANDS).transpose(1, 2)
        spectrum = self.spectral(bands.contiguous(memory_format=torch.channels_last)).permute(0, 2, 3, 1).flatten(2)
        x = self.from_spectrum(spectrum) + self.from_pitch(features[..., 2 * BANDS :].flatten(2))
        remembered = []
        for n, block in enumerate(self.blocks):
            x = functional.pad(x, (0, 0, KERNEL - 1, 0)) if memory is None else torch.cat([memory[n : n + 1], x], 1)
            remembered.append(x[:, 1 - KERNEL :])
            x = block(x)
        hidden = self.norm(x)
        state, syllable, parts, tone, edge = self.heads(hidden).split(self.sizes, dim=-1)
        return state, syllable + parts @ self.shared, tone, edge, hidden, torch.cat(remembered)
