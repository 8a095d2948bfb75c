"""The Muon optimiser (Jordan and others, 2024) in 32 bits. PyTorch's needs bfloat16, which many CPUs only emulate."""

from collections.abc import Iterable

import torch
from torch import Tensor

_MOMENTUM = 0.9
_QUINTIC = (3.4445, -4.775, 2.0315)
_ITERATIONS = 4


def _orthogonalised(matrix: Tensor) -> Tensor:
    """With every singular value near 1, by Newton and Schulz's iteration on the smaller Gram matrix."""
    x = matrix.T if len(matrix) > matrix.shape[1] else matrix
    gram = x @ x.T
    size = gram.norm() + 1e-20
    gram, factor = gram / size, torch.eye(len(gram)) / size.sqrt()
    for n in range(_ITERATIONS):
        step = torch.addmm(gram, gram, gram, beta=_QUINTIC[1], alpha=_QUINTIC[2])
        step.diagonal().add_(_QUINTIC[0])
        factor = step @ factor
        if n + 1 < _ITERATIONS:
            gram = step @ gram @ step
    return (factor @ x).T if len(matrix) > matrix.shape[1] else factor @ x


class Muon(torch.optim.Optimizer):
    """For matrices. Its steps are as large as AdamW's at the same rate."""

    def __init__(self, matrices: Iterable[Tensor], weight_decay: float) -> None:
        super().__init__(matrices, {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self) -> None:
        (group,) = self.param_groups
        for matrix in group["params"]:
            momentum = self.state[matrix].setdefault("momentum", torch.zeros_like(matrix))
            momentum.lerp_(matrix.grad, 1 - _MOMENTUM)
            change = _orthogonalised(matrix.grad.lerp(momentum, _MOMENTUM))
            matrix.mul_(1 - group["lr"] * group["weight_decay"])
            matrix.sub_(change, alpha=group["lr"] * 0.2 * max(matrix.shape) ** 0.5)
