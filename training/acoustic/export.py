"""Write the averaged weights as an ONNX graph that takes any number of steps and its own memory."""

import argparse
import io
from pathlib import Path

import onnx
import torch
from torch import Tensor, nn

from training.acoustic.network import MEMORY_SHAPE, Network
from training.quantise import quantise
from yinjie.listen.model.features import FEATURES, FRAMES_PER_STEP
from yinjie.listen.model.network import NETWORK_FILE

BLOCK = 64


class Streaming(nn.Module):
    def __init__(self, network: Network) -> None:
        super().__init__()
        self.network = network

    def forward(self, features: Tensor, memory: Tensor) -> tuple[Tensor, Tensor]:
        *classes, edge, hidden, memory = self.network(features[None], memory)
        return torch.cat([*(c.log_softmax(-1) for c in classes), edge.sigmoid(), hidden], -1)[0], memory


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
    quantise(model, BLOCK)
    onnx.save(model, NETWORK_FILE)


if __name__ == "__main__":
    main()
