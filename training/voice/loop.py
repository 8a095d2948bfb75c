"""What both trainings share: the optimisers, the learning rate, the averaged weights and the checkpoint."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from yinjie.files import replacing


class Run:
    """Trains `network`, and goes on from `checkpoint` if it is there. `others` are saved and restored with it."""

    def __init__(self, network: nn.Module, checkpoint: Path, others: dict | None = None) -> None:
        torch.set_flush_denormal(True)
        self.network, self._checkpoint, self.step = network, checkpoint, 0
        self.average = AveragedModel(network, multi_avg_fn=get_ema_multi_avg_fn(0.99))
        matrices = [p for name, p in network.named_parameters() if name.endswith(("widen.weight", "narrow.weight"))]
        rest = [p for p in network.parameters() if all(p is not matrix for matrix in matrices)]
        self._optimizers = {
            "muon": torch.optim.Muon(matrices, weight_decay=0.05, ns_steps=4, adjust_lr_fn="match_rms_adamw"),
            "adam": torch.optim.AdamW(rest, betas=(0.9, 0.98), weight_decay=0.0, fused=True),
        }
        self._parts = {"network": network, "average": self.average, **self._optimizers, **(others or {})}
        if checkpoint.exists():
            saved = torch.load(checkpoint)
            self.step = saved["step"]
            for name in self._parts.keys() & saved.keys():
                self._parts[name].load_state_dict(saved[name])

    def train(
        self, steps: int, rate: float, learn: Callable[[], Tensor], held_out: Callable[[], Tensor], every: int
    ) -> None:
        """`learn` leaves one batch's gradients in the network. It and `held_out` return the losses to show."""
        recent, began = [], time.monotonic()
        while self.step < steps:
            recent.append(learn().detach())
            torch.nn.utils.clip_grad_norm_(self.network.parameters(), 3, foreach=True)
            self.step += 1
            for optimizer in self._optimizers.values():
                optimizer.param_groups[0]["lr"] = rate * min(self.step / 60, 1, 1.02 * (1.01 - self.step / steps) / 0.7)
                optimizer.step()
                optimizer.zero_grad()
            self.average.update_parameters(self.network)
            if self.step % every == 0 or self.step == steps:
                with replacing(self._checkpoint) as file:
                    torch.save({"step": self.step} | {name: it.state_dict() for name, it in self._parts.items()}, file)
                with torch.no_grad():
                    train, held = (np.round(f.tolist(), 3) for f in (torch.stack(recent[-50:]).mean(0), held_out()))
                print(f"step {self.step}, {time.monotonic() - began:.0f} s: train {train}, held out {held}", flush=True)
                recent = []


def averaged(network: nn.Module, checkpoint: Path) -> nn.Module:
    """`network` with the averaged weights of a checkpoint."""
    average = torch.load(checkpoint)["average"]
    network.load_state_dict({name: average[f"module.{name}"] for name in network.state_dict()})
    return network.eval()
