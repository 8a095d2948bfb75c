"""The weights of an exported network, so that training can go on from it with no checkpoint."""

from pathlib import Path

import onnx
import torch
from onnx.numpy_helper import to_array

from training.acoustic.network import Network


def recovered(path: Path) -> dict[str, torch.Tensor]:
    """A state dictionary for `Network`. The large matrices keep their rounding."""
    arrays = {each.name: to_array(each) for each in onnx.load(path).graph.initializer}
    for layer in [name.removesuffix(".integers") for name in arrays if name.endswith(".integers")]:
        arrays[f"{layer}.weight"] = (arrays[f"{layer}.integers"] * arrays[f"{layer}.scales"]).T
    return {name: torch.tensor(arrays[name]) for name in Network().state_dict()}
