"""Fit the confidence in a phrase on held-out speakers, in made-up rooms and noise. Run it for each new network.

WORK keeps the network's outputs and the cases made from them, under the names of the weights that gave them.
"""

import argparse
import json
import pickle
import zlib
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from training.phrases.cases import NEAR_MISSES, Case, Cases
from training.phrases.takes import takes
from yinjie.listen.model.evidence import CALIBRATION_FILE
from yinjie.listen.model.network import NETWORK_FILE
from yinjie.listen.phrases.confidence import WEIGHTS_FILE

RIGHT = ("right", "spotted")
PRIORS = {
    "right": 1.0,
    "sound": 0.25,
    "tone": 0.12,
    "syllable": 0.15,
    "length": 0.15,
    "unlisted": 0.5,
    "background": 0.2,
    "spotted": 0.3,
    "spotted near miss": 0.015,
    "spotted unlisted": 0.6,
}
"""How often each kind of case is taken to occur, for each time that a phrase of two syllables is said."""

HIDDEN = {"syllable": 16, "leftover": 6}
PENALTY = 1e-4
ITERATIONS = 150
BARS = (0.3, 0.5, 0.7, 0.9)


def rarity(case: Case) -> float:
    """Many people say a short phrase with just one syllable different, and few a long one."""
    return float(np.clip((2 / case.said) ** 2, 0.1, 1)) if case.kind in NEAR_MISSES else 1.0


class Batch:
    def __init__(self, cases: Sequence[Case]) -> None:
        self.syllables = torch.tensor(np.concatenate([case.syllables for case in cases]))
        self.owners = torch.tensor(np.repeat(np.arange(len(cases)), [len(case.syllables) for case in cases]))
        self.whole = torch.tensor([n for n, case in enumerate(cases) if case.leftover is not None])
        self.leftovers = torch.tensor(np.array([case.leftover for case in cases if case.leftover is not None]))
        counts = Counter(case.kind for case in cases)
        self.right = torch.tensor([case.kind in RIGHT for case in cases])
        self.weights = torch.tensor([PRIORS[c.kind] / counts[c.kind] * rarity(c) for c in cases])

    def log_confidences(self, networks: nn.ModuleDict) -> Tensor:
        logs = torch.zeros(len(self.right))
        logs = logs.index_add(0, self.owners, functional.logsigmoid(networks["syllable"](self.syllables)[:, 0]))
        return logs.index_add(0, self.whole, functional.logsigmoid(networks["leftover"](self.leftovers)[:, 0]))

    def loss(self, networks: nn.ModuleDict) -> Tensor:
        logs = self.log_confidences(networks).clamp(max=-1e-6)
        return -(torch.where(self.right, logs, torch.log(-torch.expm1(logs))) @ self.weights) / self.weights.sum()


def fitted(batch: Batch) -> nn.ModuleDict:
    torch.manual_seed(0)
    widths = {"syllable": batch.syllables.shape[1], "leftover": batch.leftovers.shape[1]}
    networks = nn.ModuleDict(
        {name: nn.Sequential(nn.Linear(widths[name], n), nn.Tanh(), nn.Linear(n, 1)) for name, n in HIDDEN.items()}
    )
    optimizer = torch.optim.LBFGS(networks.parameters(), max_iter=ITERATIONS, line_search_fn="strong_wolfe")

    def total() -> Tensor:
        optimizer.zero_grad()
        value = batch.loss(networks) + PENALTY * sum(p.square().sum() for p in networks.parameters() if p.ndim == 2)
        value.backward()
        return value

    optimizer.step(total)
    return networks.requires_grad_(False)


def report(cases: Sequence[Case], networks: nn.ModuleDict) -> None:
    batch = Batch(cases)
    confidences = batch.log_confidences(networks).exp().numpy()
    print(f"loss {batch.loss(networks):.4f}; accepted at {BARS}:")
    for kind, in_room in sorted({(case.kind, case.in_room) for case in cases}):
        own = confidences[[(case.kind, case.in_room) == (kind, in_room) for case in cases]]
        shares = " ".join(f"{np.mean(own >= bar):6.1%}" for bar in BARS)
        print(f"  {kind:18} {'in a room' if in_room else 'close':9} {len(own):5} {shares}")


def cases_in(data: Path, work: Path) -> list[Case]:
    network = zlib.crc32(NETWORK_FILE.read_bytes())
    cache = work / f"phrase-cases-{zlib.crc32(CALIBRATION_FILE.read_bytes(), network):08x}.pickle"
    if not cache.exists():
        heard = takes(data, work / f"phrase-takes-{network:08x}.pickle")
        maker = Cases(heard, np.random.default_rng(0))
        cache.write_bytes(pickle.dumps([case for take in heard for case in maker.of(take)]))
    cases: list[Case] = pickle.loads(cache.read_bytes())
    return cases


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    cases = cases_in(options.data, options.work)
    judged = set(sorted({case.speaker for case in cases})[::3])
    print("On a third of the speakers, with weights fitted on the others:")
    report([c for c in cases if c.speaker in judged], fitted(Batch([c for c in cases if c.speaker not in judged])))
    networks = fitted(Batch(cases))
    stored = {name: [p.double().round(decimals=4).tolist() for p in own.parameters()] for name, own in networks.items()}
    WEIGHTS_FILE.write_text(json.dumps(stored) + "\n")


if __name__ == "__main__":
    main()
