"""The network as an ONNX graph that takes any number of steps and its own memory.

It is written node by node. A live run has three steps, so each node costs more than its arithmetic, and a traced graph
has twice as many. Every step is computed by itself, so the outputs do not depend on how many run together.
"""

from collections.abc import Mapping

import numpy as np
import onnx
from onnx import helper

from training.acoustic.network import CHANNELS, DILATIONS, INNER, INNER_CHANNELS, KERNEL, PLACES, WIDTH, Network
from training.onnx_graph import MICROSOFT, GraphBuilder
from yinjie.inference import LARGEST_WEIGHT
from yinjie.listen.model.features import BANDS, FEATURES, FRAMES_PER_STEP, PITCH_FEATURES

_END = np.iinfo(np.int64).max
_MEMORY_ROWS = [2 * dilation * PLACES * CHANNELS // WIDTH for dilation in DILATIONS]


class _Graph(GraphBuilder):
    """Weights keep their names and shapes, so that `recover` can read them back."""

    def __init__(self, network: Network, ranges: Mapping[str, float]) -> None:
        super().__init__()
        self.weights = {name: value.numpy() for name, value in network.state_dict().items()}
        self._ranges = ranges

    def weight(self, name: str) -> str:
        return self.constant(self.weights[name], name)

    def linear(self, name: str, x: str) -> str:
        """In integers, with a fixed scale for the input and one for each output."""
        weight, step = self.weights[f"{name}.weight"], np.float32(self._ranges[name] / 127)
        scales = np.abs(weight).max(axis=1) / np.float32(LARGEST_WEIGHT)
        whole = self.constant(np.round(weight.T / scales).astype(np.int8), f"{name}.integers")
        inputs = self("QuantizeLinear", x, step, np.uint8(128)), whole, step, self.constant(scales, f"{name}.scales")
        return self("MatMulIntegerToFloat", *inputs, np.uint8(128), "", self.weight(f"{name}.bias"), domain=MICROSOFT)

    def norm(self, name: str, x: str) -> str:
        return self("LayerNormalization", x, self.weight(f"{name}.weight"), self.weight(f"{name}.bias"))


def _spectral_block(g: _Graph, name: str, padded: str, dilation: int) -> str:
    """The change for each step, as (1, CHANNELS, steps, PLACES)."""
    widen = g("Reshape", g.weight(f"{name}.widen.weight"), [INNER_CHANNELS, 3, 3, CHANNELS])
    widen, bias = g("Transpose", widen, perm=[0, 3, 1, 2]), g.weight(f"{name}.widen.bias")
    inner = g("Relu", g("Conv", padded, widen, bias, pads=[0, 1, 0, 1], dilations=[dilation, 1]))
    return g("Conv", inner, g("Unsqueeze", g.weight(f"{name}.narrow.weight"), [2, 3]))


def _block(g: _Graph, name: str, padded: str) -> str:
    """The change for each step, as (steps, WIDTH)."""
    kernel = g("Unsqueeze", g("Transpose", g.weight(f"{name}.taps")), [1, 2])
    mixed = g("Conv", g("Transpose", g("Unsqueeze", padded, [0, 1]), perm=[0, 3, 1, 2]), kernel, group=WIDTH)
    mixed = g("Reshape", g("Transpose", mixed, perm=[0, 2, 3, 1]), [-1, WIDTH])
    value, gate = g.split(g.linear(f"{name}.widen", g.norm(f"{name}.norm", mixed)), [INNER, INNER], axis=1)
    return g.linear(f"{name}.narrow", g("Mul", value, g("Mul", gate, g("Sigmoid", gate))))


def streaming_graph(network: Network, ranges: Mapping[str, float]) -> onnx.ModelProto:
    """`ranges` holds the largest input that each linear layer is to tell apart, by the layer's name."""
    g, remembered = _Graph(network, ranges), []
    memory_rows = _MEMORY_ROWS + [KERNEL - 1] * len(network.blocks)
    pasts = iter(g.split("memory", memory_rows, axis=0))

    bands, pitch = g.split("features", [2 * BANDS, PITCH_FEATURES], axis=2)
    x = g("Transpose", g("Reshape", bands, [1, -1, 2 * FRAMES_PER_STEP, BANDS]), perm=[0, 2, 1, 3])
    for name in ("spectral.0", "spectral.2"):
        x = g("Conv", x, g.weight(f"{name}.weight"), g.weight(f"{name}.bias"), strides=[1, 2], pads=[0, 2, 0, 2])
        x = g("Relu", x)
    for n, dilation in enumerate(DILATIONS):
        padded = g("Concat", g("Reshape", next(pasts), [1, CHANNELS, -1, PLACES]), x, axis=2)
        remembered.append(g("Reshape", g("Slice", padded, [-2 * dilation], [_END], [2]), [-1, WIDTH]))
        x = g("Add", x, _spectral_block(g, f"spectral_blocks.{n}", padded, dilation))
    x = g.linear("from_spectrum", g("Flatten", g("Transpose", x, perm=[0, 2, 3, 1]), axis=2))
    x = g("Add", x, g.linear("from_pitch", g("Flatten", pitch)))
    for n, block in enumerate(network.blocks):
        padded = g("Concat", next(pasts), x, axis=0)
        remembered.append(g("Slice", padded, [1 - KERNEL], [_END]))
        x = g("Slice", padded, [block.centre], [block.centre - KERNEL + 1 or _END])
        x = g("Add", x, _block(g, f"blocks.{n}", padded))
    hidden = g.norm("norm", x)
    state, syllable, parts, tone, edge = g.split(g.linear("heads", hidden), network.sizes, axis=1)
    syllable = g("Add", syllable, g("MatMul", parts, network.shared.numpy()))
    classes = [g("LogSoftmax", each) for each in (state, syllable, tone)]
    g.nodes.append(helper.make_node("Concat", [*classes, g("Sigmoid", edge), hidden], ["answers"], axis=1))
    g.nodes.append(helper.make_node("Concat", remembered, ["next_memory"], axis=0))

    memory: list[int | str] = [sum(memory_rows), WIDTH]
    g.input("features", ["steps", FRAMES_PER_STEP, FEATURES])
    g.input("memory", memory)
    return g.model("network", {"answers": ["steps", "numbers"], "next_memory": memory})
