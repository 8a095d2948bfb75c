"""Write the trained network as an ONNX graph with 8-bit weights into WORK/large-model, beside the encoder's graphs."""

import argparse
from pathlib import Path

import numpy as np
import onnx
import torch
from torch import nn

from training.large.encoder_graphs import layer, stem
from training.large.features import SPREAD, UNIT
from training.large.network import KERNEL, SIZES, STEPS_PER_ROW, Block, Head
from training.onnx_graph import GraphBuilder
from yinjie.inference import LARGEST_WEIGHT
from yinjie.listen.final.large.scorer import HEAD_FILE
from yinjie.tensors import quantize_rows

MODEL_FOLDER = "large-model"


def _linear(g: GraphBuilder, linear: nn.Linear, x: str) -> str:
    integers, scales = quantize_rows(linear.weight.numpy(), LARGEST_WEIGHT)
    return g.integer_linear(x, integers.T, scales, linear.bias.numpy())


def _norm(g: GraphBuilder, norm: nn.LayerNorm, x: str) -> str:
    return g("LayerNormalization", x, norm.weight.numpy(), norm.bias.numpy())


def _block(g: GraphBuilder, block: Block, x: str) -> str:
    kernel = block.taps.numpy().T[:, None]
    mixed = g("Conv", g("Unsqueeze", g("Transpose", x), [0]), kernel, group=len(kernel), pads=[KERNEL // 2] * 2)
    mixed = _norm(g, block.norm, g("Transpose", g("Squeeze", mixed, [0]), perm=[1, 0]))
    value, gate = g.split(_linear(g, block.widen, mixed), [len(kernel)] * 2, axis=1)
    return g("Add", x, _linear(g, block.narrow, g("Mul", value, g("Mul", gate, g("Sigmoid", gate)))))


def graph_of(head: Head) -> onnx.ModelProto:
    """It takes the encoder's rows, and gives the records of four steps for each three rows."""
    g, head = GraphBuilder(), head.requires_grad_(False)
    x = g("Asinh", g("Div", g.input("rows", ["rows", len(head.mean)]), np.float32(SPREAD)))
    x = g("Mul", g("Sub", x, head.mean.numpy() * UNIT), head.gain.numpy() / UNIT)
    x = _linear(g, head.project, x)
    for block in head.row_blocks:
        x = _block(g, block, x)
    x = g("Resize", x, "", np.array([STEPS_PER_ROW, 1], np.float32), mode="linear")
    for block in head.step_blocks:
        x = _block(g, block, x)
    state, syllable, parts, tone, edge = g.split(_linear(g, head.heads, _norm(g, head.norm, x)), SIZES, axis=1)
    syllable = g("Add", syllable, g("MatMul", parts, head.shared.numpy()))
    classes = [g("LogSoftmax", each) for each in (state, syllable, tone)]
    return g.model("head", {g("Concat", *classes, g("Sigmoid", edge), axis=1): None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--checkpoint", default="large.pt", help="its name in WORK")
    options = parser.parse_args()
    averaged = torch.load(options.work / options.checkpoint)["average"]
    weights = {name.removeprefix("module."): each for name, each in averaged.items() if name.startswith("module.")}
    head = Head(*reversed(weights["project.weight"].shape))
    head.load_state_dict(weights)
    (folder := options.work / MODEL_FOLDER).mkdir(exist_ok=True)
    for name, graph in {HEAD_FILE: graph_of(head), "stem.onnx": stem(), "layer.onnx": layer()}.items():
        onnx.save(graph, folder / name)


if __name__ == "__main__":
    main()
