"""Makes the `large` model from the files of openai/whisper-small: its encoder alone, with 8-bit weights."""

from itertools import count, takewhile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yinjie.inference import LARGEST_WEIGHT
from yinjie.listen.final.large.encoder import POSITIONS, WEIGHTS
from yinjie.tensors import quantize_rows, read_tensors, write_tensors

_Tensors = dict[str, NDArray[Any]]


def convert_whisper(source: Path, target: Path) -> None:
    """Write into the folder `target` what `Encoder` needs of the hub's model.safetensors in `source`."""
    whole = read_tensors(source / "model.safetensors")
    encoder = {name.partition(".encoder.")[2]: each for name, each in whole.items() if ".encoder." in name}
    converted: _Tensors = {POSITIONS: encoder["embed_positions.weight"]}
    for name in ("conv1.weight", "conv1.bias", "conv2.weight", "conv2.bias"):
        converted[f"stem/{name}"] = encoder[name]
    for n in takewhile(lambda n: f"layers.{n}.fc1.weight" in encoder, count()):
        own = {name.split(".", 2)[2]: each for name, each in encoder.items() if name.startswith(f"layers.{n}.")}
        converted |= {f"{n}/{name}": each for name, each in _layer(own).items()}
    write_tensors(target / WEIGHTS, converted)


def _layer(own: _Tensors) -> _Tensors:
    """Under the names of the layer graph's inputs."""
    own["self_attn.k_proj.bias"] = np.zeros_like(own["self_attn.q_proj.bias"])
    linears = {
        "attend": [f"self_attn.{part}_proj" for part in "qkv"],
        "mix": ["self_attn.out_proj"],
        "widen": ["fc1"],
        "narrow": ["fc2"],
    }
    converted = {name: each for name, each in own.items() if "layer_norm" in name}
    for name, parts in linears.items():
        weight, bias = (np.concatenate([own[f"{part}.{kind}"] for part in parts]) for kind in ("weight", "bias"))
        integers, scales = quantize_rows(weight, LARGEST_WEIGHT)
        converted |= {f"{name}.integers": integers.T, f"{name}.scales": scales, f"{name}.bias": bias}
    return converted
