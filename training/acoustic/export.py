"""Write the averaged weights as an ONNX graph that takes any number of steps and its own memory."""

import argparse
import io
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper
from torch import Tensor, nn

from training.acoustic.network import MEMORY_SHAPE, Network
from yinjie.listen.model.features import FEATURES, FRAMES_PER_STEP
from yinjie.listen.model.network import NETWORK_FILE

BLOCK = 64
DOMAIN = "com.microsoft"


class Streaming(nn.Module):
    def __init__(self, network: Network) -> None:
        super().__init__()
        self.network = network

    def forward(self, features: Tensor, memory: Tensor) -> tuple[Tensor, Tensor]:
        *classes, edge, hidden, memory = self.network(features[None], memory)
        return torch.cat([*(c.log_softmax(-1) for c in classes), edge.sigmoid(), hidden], -1)[0], memory


def quantise(model: onnx.ModelProto) -> None:
    """Multiply in 8 bits. A live run is bound by fetching weights, so this halves its cost.

    Each step is scaled by itself, so the answers still do not depend on how many steps run together.
    """
    weights = {weight.name: weight for weight in model.graph.initializer}
    for node in model.graph.node:
        if node.op_type != "MatMul" or (name := node.input[1]) not in weights or weights[name].dims[0] % BLOCK:
            continue
        inputs, outputs = weights[name].dims
        blocks = numpy_helper.to_array(weights[name]).T.reshape(outputs, -1, BLOCK)
        scales = np.abs(blocks).max(axis=2) / np.float32(127)
        weights[name].CopyFrom(
            numpy_helper.from_array(np.round(blocks / scales[..., None] + 128).astype(np.uint8), name)
        )
        model.graph.initializer.append(numpy_helper.from_array(scales, f"{name}.scales"))
        sizes = {"K": inputs, "N": outputs, "bits": 8, "block_size": BLOCK, "accuracy_level": 4}
        node.CopyFrom(
            helper.make_node("MatMulNBits", [*node.input, f"{name}.scales"], node.output, domain=DOMAIN, **sizes)
        )
    model.opset_import.append(helper.make_opsetid(DOMAIN, 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--checkpoint", default="checkpoint.pt", help="its name in WORK")
    options = parser.parse_args()
    average = torch.load(options.work / options.checkpoint)["average"]
    network = Network()
    network.load_state_dict({name: average[f"module.{name}"] for name in network.state_dict()})
    graph = io.BytesIO()
    torch.onnx.export(
        Streaming(network).eval(),
        (torch.zeros(4, FRAMES_PER_STEP, FEATURES), torch.zeros(MEMORY_SHAPE)),
        graph,
        input_names=["features", "memory"],
        output_names=["answers", "next_memory"],
        dynamic_axes={"features": [0], "answers": [0]},
        opset_version=17,
        dynamo=False,
    )
    model = onnx.load_from_string(graph.getvalue())
    quantise(model)
    onnx.save(model, NETWORK_FILE)


if __name__ == "__main__":
    main()
