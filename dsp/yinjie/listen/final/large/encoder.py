"""Whisper's encoder in 8 bits, run on no more sound than there is.

The two graphs in data/ hold no weights. Those are mapped from the installed file and passed in with each run, so
loading takes no time, and an encoder of any width and depth runs on the same graphs.
"""

from pathlib import Path
from typing import Any

import numpy as np

from yinjie.errors import YinjieError
from yinjie.inference import open_session
from yinjie.listen.final.large.spectrogram import log_mel
from yinjie.signal import HOP, Floats, Samples
from yinjie.tensors import read_tensors

SHIPPED_FOLDER = Path(__file__).with_name("data")
WEIGHTS = "encoder.safetensors"
POSITIONS = "positions"
ROW = 4 * HOP
"""Samples for each row of the output: 40 ms."""


def _of_part(tensors: dict[str, Any], part: str) -> dict[str, Any]:
    return {name.partition("/")[2]: tensor for name, tensor in tensors.items() if name.startswith(f"{part}/")}


class Encoder:
    """`folder` is one that `convert_whisper` filled."""

    def __init__(self, folder: Path) -> None:
        tensors = read_tensors(folder / WEIGHTS)
        self._stem_weights = _of_part(tensors, "stem")
        depth = len({name.partition("/")[0] for name in tensors if name[0].isdigit()})
        self._layer_weights = [_of_part(tensors, str(n)) for n in range(depth)]
        if not depth or not self._stem_weights or POSITIONS not in tensors:
            raise YinjieError(f"{folder / WEIGHTS} does not hold a converted Whisper encoder")
        self._positions = tensors[POSITIONS]
        self._stem, self._layer = (
            open_session(SHIPPED_FOLDER / f"{name}.onnx", arena=False) for name in ("stem", "layer")
        )
        # Merging pairs of rows after the first quarter saves a third of the work, and costs a twentieth more errors.
        self._merged_after = depth // 4
        self._tapped = (depth * 2 // 3, depth * 5 // 6, depth)

    @property
    def width(self) -> int:
        """Of a row of the output."""
        return len(self._tapped) * int(self._positions.shape[1])

    def rows(self, samples: Samples) -> Floats:
        """(rows, width): three of the upper layers side by side, each at unit variance. `samples` last up to 30 s."""
        bands = log_mel(np.pad(samples, (0, -len(samples) % ROW)))
        x = self._stem.run(None, {"bands": bands, **self._stem_weights})[0]
        x += self._positions[: len(x)]
        outputs = [x]
        for n, weights in enumerate(self._layer_weights):
            if n == self._merged_after:
                x = (x[::2] + x[1::2]) / 2
            outputs.append(x := self._layer.run(None, {"x": x, **weights})[0])
        tapped = np.stack([outputs[n] for n in self._tapped], axis=1)
        tapped -= tapped.mean(axis=2, keepdims=True)
        tapped /= tapped.std(axis=2, keepdims=True) + np.float32(1e-6)
        return tapped.reshape(len(x), -1)
