"""The encoder of Whisper base, in bfloat16, for recordings of any length up to 30 s."""

from pathlib import Path

import numpy as np
import torch
from faster_whisper.feature_extractor import FeatureExtractor
from safetensors.torch import load_file
from torch import Tensor
from torch.nn import functional

from yinjie.signal import Samples

_LAYERS, _HEADS, _WIDTH = 6, 8, 512


class Encoder:
    def __init__(self, weights: Path) -> None:
        """`weights` is model.safetensors of openai/whisper-base."""
        found = load_file(weights).items()
        self._weights = {name.partition(".encoder.")[2]: each.bfloat16() for name, each in found if ".encoder." in name}
        self._log_mel = FeatureExtractor()

    def _of(self, name: str) -> tuple[Tensor, Tensor | None]:
        return self._weights[f"{name}.weight"], self._weights.get(f"{name}.bias")

    def _linear(self, name: str, x: Tensor) -> Tensor:
        return functional.linear(x, *self._of(name))

    def _norm(self, name: str, x: Tensor) -> Tensor:
        return functional.layer_norm(x, (_WIDTH,), *self._of(name))

    @torch.no_grad()
    def layers(self, samples: Samples, frame: int) -> np.ndarray:
        """(layers, rows, 512): each layer's output, a row for each `frame` samples, scaled to unit variance."""
        # Whole half seconds, because the matrix kernels are prepared anew for every length.
        padded = np.pad(samples, (0, -len(samples) % (25 * frame)))
        x = torch.from_numpy(self._log_mel(padded, padding=0)).bfloat16()[None]
        x = functional.gelu(functional.conv1d(x, *self._of("conv1"), padding=1))
        x = functional.gelu(functional.conv1d(x, *self._of("conv2"), stride=2, padding=1))[0].T
        x, outputs = x + self._weights["embed_positions.weight"][: len(x)], []
        for layer in (f"layers.{n}" for n in range(_LAYERS)):
            y = self._norm(f"{layer}.self_attn_layer_norm", x)
            parts = (self._linear(f"{layer}.self_attn.{part}_proj", y).view(1, len(y), _HEADS, -1) for part in "qkv")
            y = functional.scaled_dot_product_attention(*(part.transpose(1, 2) for part in parts))
            x = x + self._linear(f"{layer}.self_attn.out_proj", y[0].transpose(0, 1).flatten(1))
            y = functional.gelu(self._linear(f"{layer}.fc1", self._norm(f"{layer}.final_layer_norm", x)))
            x = x + self._linear(f"{layer}.fc2", y)
            outputs.append(functional.layer_norm(x, (_WIDTH,)))
        return torch.stack(outputs)[:, : len(samples) // frame].float().numpy()
