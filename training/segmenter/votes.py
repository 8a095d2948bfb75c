"""Fitting a `Vote` to examples, and saving it under WORK/votes. To ship it, copy it to dsp/yinjie/listen/votes."""

import json
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import torch

from yinjie.listen.vote import Vote

Loss = Callable[[torch.Tensor, torch.Tensor], torch.Tensor]


def fit_vote(evidence: np.ndarray, targets: np.ndarray, loss: Loss, *, choices: int, hinges: int, steps: int) -> Vote:
    """`loss` takes a batch's scores, with the choices along the last axis, and its targets."""
    torch.manual_seed(0)
    flat = evidence.reshape(-1, evidence.shape[-1])
    mean, spread = flat.mean(axis=0, dtype=np.float64), flat.std(axis=0, dtype=np.float64) + 1e-6
    inputs = torch.tensor((evidence - mean.astype(np.float32)) / spread.astype(np.float32))
    wanted = torch.tensor(targets)
    first, second = torch.nn.Linear(len(mean), choices + hinges), torch.nn.Linear(hinges, choices, bias=False)
    optimiser = torch.optim.AdamW([*first.parameters(), *second.parameters()], weight_decay=0.03)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.02, total_steps=steps)
    for _ in range(steps):
        batch = torch.randint(len(inputs), (256,))
        sums = first(inputs[batch])
        optimiser.zero_grad()
        loss(sums[..., :choices] + second(sums[..., choices:].relu()), wanted[batch]).backward()
        optimiser.step()
        schedule.step()
    weights = first.weight.detach().numpy().T / spread[:, None]
    parts = weights, first.bias.detach().numpy() - mean @ weights, second.weight.detach().numpy().T
    return Vote(*(part.astype(np.float32) for part in parts))


def save_vote(vote: Vote, name: str, evidence: Iterable[str], work: Path) -> None:
    """One line for each item of evidence."""

    def row(values: np.ndarray) -> str:
        return json.dumps([float(f"{value:.4g}") for value in values])

    weights = ",\n".join(f"{json.dumps(item)}: {row(w)}" for item, w in zip(evidence, vote.weights, strict=True))
    hinges = ", ".join(map(row, vote.hinges))
    text = f'{{"weights": {{\n{weights}\n}},\n"biases": {row(vote.biases)},\n"hinges": [{hinges}]}}\n'
    (work / "votes").mkdir(exist_ok=True)
    (work / "votes" / f"{name}.json").write_text(text, encoding="utf-8")
