"""Write the averaged weights into WORK/model, in integers, and show how far that moves the answers."""

import argparse
from collections import Counter
from itertools import islice
from pathlib import Path

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from training.acoustic.model_folder import model_folder
from training.acoustic.network import Network
from training.acoustic.rows import stored_rows
from training.acoustic.streaming_graph import streaming_graph
from yinjie.inference import open_session
from yinjie.listen.model.network import NETWORK_FILE

ROWS = 24
MOST_DIVERGENCE = 0.02
CLIPPED_SHARE = 3e-5  # of a layer's inputs; the rest are then rounded more finely


def inputs_of(network: Network, features: Tensor) -> dict[str, Tensor]:
    """The sizes of what each linear layer is given, as (steps, channels)."""
    found: dict[str, Tensor] = {}
    hooks = [
        layer.register_forward_pre_hook(lambda _, given, name=name: found.update({name: given[0].flatten(0, -2).abs()}))
        for name, layer in network.named_modules()
        if isinstance(layer, nn.Linear)
    ]
    network(features)
    for hook in hooks:
        hook.remove()
    return found


def balance(network: Network, inputs: dict[str, Tensor]) -> None:
    """Make the channels more alike in size, since they share one scale. The network's answers stay the same."""
    for n, block in enumerate(network.blocks):
        for name, source in (("widen", block.norm), ("narrow", block.widen)):
            peaks = inputs[f"blocks.{n}.{name}"].topk(3, dim=0).values[-1].clamp(min=1e-3)
            factors = (peaks / peaks.median()).clamp(min=0.3) ** 0.7
            getattr(block, name).weight *= factors
            source.weight[: len(factors)] /= factors.view(-1, *[1] * (source.weight.ndim - 1))
            source.bias[: len(factors)] /= factors


@torch.no_grad()
def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--checkpoint", nargs="+", default=["checkpoint.pt"], help="in WORK; several are averaged")
    options = parser.parse_args()
    saved, network = [torch.load(options.work / name)["average"] for name in options.checkpoint], Network().eval()
    network.load_state_dict(
        {key: sum(each[f"module.{key}"] for each in saved) / len(saved) for key in network.state_dict()}
    )
    rows = islice(stored_rows(options.work, Counter(), np.random.default_rng(0)), ROWS + 8)
    features, unseen = torch.tensor(np.stack([row["features"] for row in rows])).float().split(ROWS)
    exact = network(unseen)[0].log_softmax(-1).numpy()
    balance(network, inputs_of(network, features))
    ranges = {name: float(np.quantile(x, 1 - CLIPPED_SHARE)) for name, x in inputs_of(network, features).items()}
    path = model_folder(options.work) / NETWORK_FILE
    onnx.save(streaming_graph(network, ranges), path)
    session = open_session(path)
    memory = np.zeros(session.get_inputs()[1].shape, np.float32)
    rounded = np.stack([session.run(None, {"features": row, "memory": memory})[0] for row in unseen.numpy()])
    divergence = (np.exp(exact) * (exact - rounded[..., : exact.shape[-1]])).sum(-1).mean()
    print(f"{path.stat().st_size / 1e6:.1f} MB; rounding moves the states by {divergence:.4f} nats")
    if divergence > MOST_DIVERGENCE:
        raise SystemExit("The graph does not follow the network. Do not ship it.")


if __name__ == "__main__":
    main()
