"""The network above the encoder: gated convolutions over its rows, and then over the small model's steps."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from yinjie.language.pinyin import FINALS, INITIALS, PARTS, SYLLABLES
from yinjie.listen.model.features import FRAMES_PER_STEP
from yinjie.listen.model.states import STATES, TONES

KERNEL = 7
ROW_BLOCKS, STEP_BLOCKS = 2, 1
STEPS_PER_ROW = 4 / 3
SIZES = [len(STATES), len(SYLLABLES), len(INITIALS) + len(FINALS), TONES, 2 * FRAMES_PER_STEP]


def dropped(x: Tensor, share: float) -> Tensor:
    """Dropout of (batch, time, width) for 16 moments at once, since neighbours would fill in for each other."""
    kept = (torch.rand(len(x), x.shape[1] // 16, 1, x.shape[2]) > share) / (1 - share)
    return (x.unflatten(1, (-1, 16)) * kept).flatten(1, 2)


class Block(nn.Module):
    def __init__(self, width: int, dropout: float) -> None:
        super().__init__()
        self.dropout = dropout
        self.taps = nn.Parameter(torch.randn(KERNEL, width) * 0.2)
        self.taps.data[KERNEL // 2] += 0.6
        self.norm = nn.LayerNorm(width)
        self.widen = nn.Linear(width, 2 * width)
        self.narrow = nn.Linear(width, width)

    def forward(self, x: Tensor, inside: Tensor) -> Tensor:
        """`inside` is 0 in the gaps between examples, which then look like the ends of a recording."""
        padded, kernel = (x * inside).transpose(1, 2)[..., None], self.taps.T[:, None, :, None]
        mixed = functional.conv2d(padded, kernel, padding=(KERNEL // 2, 0), groups=len(kernel))[..., 0].transpose(1, 2)
        value, gate = self.widen(self.norm(mixed)).chunk(2, dim=-1)
        inner = value * functional.silu(gate)
        return x + self.narrow(dropped(inner, self.dropout) if self.training else inner)


class Head(nn.Module):
    def __init__(self, inputs: int, width: int, dropout: float = 0.0) -> None:
        super().__init__()
        self.dropout = dropout
        self.register_buffer("mean", torch.zeros(inputs))
        self.register_buffer("gain", torch.ones(inputs))
        self.project = nn.Linear(inputs, width)
        self.row_blocks = nn.ModuleList(Block(width, dropout) for _ in range(ROW_BLOCKS))
        self.step_blocks = nn.ModuleList(Block(width, dropout) for _ in range(STEP_BLOCKS))
        self.norm = nn.LayerNorm(width)
        self.heads = nn.Linear(width, sum(SIZES))
        # A syllable's score includes its initial's and its final's, so rare syllables learn from common ones.
        shared = [[PARTS[s][0] == i for i in INITIALS] + [PARTS[s][1] == f for f in FINALS] for s in SYLLABLES]
        self.register_buffer("shared", torch.tensor(shared).T.float(), persistent=False)

    def forward(self, rows: Tensor, inside: Tensor) -> tuple[Tensor, ...]:
        """From stored rows (batch, rows, inputs) and (batch, rows, 1): state, syllable, tone and edge logits a step."""
        x = (rows - self.mean) * self.gain
        x = self.project(dropped(x, self.dropout) if self.training else x)
        for block in self.row_blocks:
            x = block(x, inside)
        steps = round(x.shape[1] * STEPS_PER_ROW)
        x = functional.interpolate(x.transpose(1, 2), steps, mode="linear").transpose(1, 2).contiguous()
        inside = inside[:, ::3].repeat_interleave(4, dim=1)
        for block in self.step_blocks:
            x = block(x, inside)
        state, syllable, parts, tone, edge = self.heads(self.norm(x)).split(SIZES, dim=-1)
        return state, syllable + parts @ self.shared, tone, edge
