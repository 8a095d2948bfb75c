"""Step 4: write the averaged weights as an ONNX graph that takes any number of steps and its own memory."""

import argparse
import io
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper
from torch import Tensor, nn

from training.acoustic.network import MEMORY_SHAPE, Network
from yinjie.listen.model.acoustics import NETWORK_FILE
from yinjie.listen.model.features import FEATURES, FRAMES_PER_STEP


class Streaming(nn.Module):
    def __init__(self, network: Network) -> None:
        super().__init__()
        self.network = network

    def forward(self, features: Tensor, memory: Tensor) -> tuple[Tensor, Tensor]:
        *classes, edge, hidden, memory = self.network(features[None], memory)
        return torch.cat([*(c.log_softmax(-1) for c in classes), edge.sigmoid(), hidden], -1)[0], memory


def halve(model: onnx.ModelProto) -> None:
    """Store large weights in 16 bits. The runtime widens them once, as it loads."""
    for weight in model.graph.initializer:
        values, name = numpy_helper.to_array(weight), weight.name
        if values.dtype == np.float32 and values.size > 1000:
            weight.CopyFrom(numpy_helper.from_array(values.astype(np.float16), f"{name}.half"))
            model.graph.node.insert(0, helper.make_node("Cast", [weight.name], [name], to=onnx.TensorProto.FLOAT))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    average = torch.load(parser.parse_args().work / "checkpoint.pt")["average"]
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
    halve(model)
    onnx.save(model, NETWORK_FILE)


if __name__ == "__main__":
    main()
