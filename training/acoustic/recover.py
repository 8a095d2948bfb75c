"""The weights of an exported network, so that training can go on from it with no checkpoint."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx.numpy_helper import to_array

from training.acoustic.network import Network


def _unnamed(model: onnx.ModelProto, arrays: dict[str, np.ndarray]) -> Iterator[np.ndarray]:
    """The export transposes matrices and taps, and they lose their names. These are they, in the order of use."""
    for node in model.graph.node:
        if len(node.input) < 2 or (name := node.input[1]) not in arrays or name.startswith("network."):
            continue
        if node.op_type == "MatMulNBits":
            blocks = (arrays[name].astype(np.float32) - 128) * arrays[node.input[2]][..., None]
            yield blocks.reshape(len(blocks), -1)
        elif node.op_type in ("MatMul", "Conv"):
            yield arrays[name].squeeze().T


def recovered(path: Path) -> dict[str, torch.Tensor]:
    """A state dictionary for `Network`. The large matrices keep the rounding of their 8 bits."""
    model = onnx.load(path)
    arrays = {each.name: to_array(each) for each in model.graph.initializer}
    unnamed = _unnamed(model, arrays)
    return {
        name: torch.tensor(arrays[f"network.{name}"] if f"network.{name}" in arrays else next(unnamed))
        for name in Network().state_dict()
    }
