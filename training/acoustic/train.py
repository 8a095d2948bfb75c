"""Train the network. Stop it at any time; the same command resumes from the last checkpoint."""

import argparse
import math
import signal
import time
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from threading import Event

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from training.acoustic import whisper_targets
from training.acoustic.batches import Batch, batch_of, mask, warp
from training.acoustic.corpus import Corpus
from training.acoustic.examples import IGNORE, held_out_examples
from training.acoustic.network import WIDTH, Network
from training.acoustic.recover import recovered
from training.acoustic.rows import rows_of, stored_rows
from training.acoustic.second_core import SecondCore
from training.acoustic.sequence_loss import sequence_loss
from yinjie.files import replacing
from yinjie.listen.model.folder import SHIPPED_FOLDER
from yinjie.listen.model.network import NETWORK_FILE
from yinjie.listen.model.states import LOOKAHEAD_STEPS

ROWS = 20
SEQUENCE_ROWS = 5  # of a batch; this loss costs the most
HELD_OUT_ROWS = 5 * ROWS
CHECKPOINT_SECONDS = 240  # of this process's CPU time, so a run in idle time loses no more than a busy one
WEIGHTS = {"state": 1, "syllable": 0.6, "tone": 0.5, "edge": 3, "whisper": 9, "sequence": 1}
RISING_STEPS = AVERAGED_STEPS = 100
FALLING_SHARE = 0.85
PLATEAU_FILE = "plateau.pt"  # the last checkpoint at the full rate, from which a longer run can go on


def step_losses(network: Network, whisper_head: nn.Linear, batch: Batch) -> tuple[Tensor, list[Tensor]]:
    """All of WEIGHTS but the last, and the state, syllable and edge logits that the last one needs."""
    with torch.autocast("cpu", torch.bfloat16):
        *outputs, hidden = network(batch.features)
        outputs.append(whisper_head(hidden))
    state, syllable, tone, edge, whisper = (output[:, LOOKAHEAD_STEPS:].float() for output in outputs)
    by_step = [
        functional.cross_entropy(logits.flatten(0, 1), batch.labels[..., n].flatten(), ignore_index=IGNORE)
        for n, logits in enumerate((state, syllable, tone))
    ]
    by_frame = functional.binary_cross_entropy_with_logits(edge, batch.edges)
    known = (batch.whisper != 0).any(-1)
    from_whisper = ((whisper - batch.whisper).square().mean(-1) * known).sum() / known.sum().clamp(min=1)
    return torch.stack([*by_step, by_frame, from_whisper]), [each[:SEQUENCE_ROWS] for each in (state, syllable, edge)]


def with_sequence_loss(losses: Tensor, logits: list[Tensor], batch: Batch) -> Tensor:
    return torch.cat([losses, sequence_loss(*logits, batch.labels[:SEQUENCE_ROWS].numpy())[None]])


def pace(step: int, left: float) -> float:
    """The share of the full learning rate, with the share `left` of the run: a short rise, a plateau, a long fall."""
    return min((step + 1) / RISING_STEPS, 1, left / FALLING_SHARE + 0.01)


class Learner:
    """The network with all that a checkpoint holds."""

    def __init__(self, checkpoint: Path, start: Path | None) -> None:
        self.network, self.step, self.batches = Network(dropout=0.07), 0, 0
        self.whisper_head = nn.Linear(WIDTH, whisper_targets.WIDTH)
        self.last_turns: Counter[str] = Counter()
        if start and not checkpoint.exists():
            self.network.load_state_dict(recovered(start))
        self.average = AveragedModel(self.network, multi_avg_fn=get_ema_multi_avg_fn(1 - 1 / AVERAGED_STEPS))
        named = [*self.network.named_parameters(), *self.whisper_head.named_parameters()]
        hidden = ("widen.weight", "narrow.weight", "from_spectrum.weight")
        matrices, others = ([p for name, p in named if name.endswith(hidden) == wanted] for wanted in (True, False))
        self.parameters = matrices + others
        self._optimizers = {
            "muon": torch.optim.Muon(matrices, weight_decay=0.12, adjust_lr_fn="match_rms_adamw"),
            "adam": torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0.02, fused=True),
        }
        self._parts = {"network": self.network, "average": self.average, "whisper": self.whisper_head}
        self._parts |= self._optimizers
        if checkpoint.exists():
            saved = torch.load(checkpoint)
            self.step, self.batches, self.last_turns = saved["step"], saved["batches"], Counter(saved["last_turns"])
            for name, part in self._parts.items():
                part.load_state_dict(saved[name])

    @torch.no_grad()
    def fit_whisper_head(self, batch: Batch) -> None:
        """By least squares. The package has no such head, and a random one would pull trained weights astray."""
        known = (batch.whisper != 0).any(-1)
        hidden = self.network(batch.features.float())[-1][:, LOOKAHEAD_STEPS:][known]
        hidden = functional.pad(hidden, (0, 1), value=1)
        weights = torch.linalg.solve(hidden.T @ hidden + 10 * torch.eye(WIDTH + 1), hidden.T @ batch.whisper[known])
        self.whisper_head.load_state_dict({"weight": weights[:-1].T, "bias": weights[-1]})

    def learn(self, rate: float) -> None:
        """One step down the parameters' gradients."""
        # One bad batch in a run of many hours must not spoil the weights.
        sound = nn.utils.clip_grad_norm_(self.parameters, 2, foreach=True).isfinite()
        for optimizer in self._optimizers.values():
            optimizer.param_groups[0]["lr"] = rate
            if sound:
                optimizer.step()
            optimizer.zero_grad()
        self.average.update_parameters(self.network)
        self.step += 1

    def save(self, checkpoint: Path) -> None:
        with replacing(checkpoint) as file:
            parts = {name: part.state_dict() for name, part in self._parts.items()}
            torch.save({"step": self.step, "batches": self.batches, "last_turns": dict(self.last_turns)} | parts, file)


@torch.no_grad()
def report(learner: Learner, held_out: dict[str, list[Batch]], recent: list[Tensor]) -> None:
    figures = {"train": torch.stack(recent).mean(0)} if recent else {}
    network = learner.average.module.eval()
    for name, batches in held_out.items():
        each = [with_sequence_loss(*step_losses(network, learner.whisper_head, batch), batch) for batch in batches]
        figures[name] = torch.stack(each).mean(0)
    shown = (f"{name} {' '.join(f'{loss:.3f}' for loss in row.tolist())}" for name, row in figures.items())
    print(f"{time.strftime('%H:%M')}, step {learner.step}, {learner.batches} batches:", " | ".join(shown), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--steps", type=int, default=30_000, help="in all, those of earlier runs included")
    parser.add_argument("--minutes", type=float, default=math.inf, help="end by then, with the rate fallen in time")
    parser.add_argument("--rate", type=float, default=1.7e-3, help="the highest learning rate")
    parser.add_argument("--from-scratch", action="store_true", help="and not from the network in the package")
    parser.add_argument("--checkpoint", default="checkpoint.pt", help="its name in WORK")
    options, began = parser.parse_args(), time.monotonic()
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    # Start autograd before compiling. Otherwise PyPI's torch gives it threads for fake GPUs, and then cannot fork.
    torch.zeros(1, requires_grad=True).backward()
    checkpoint = options.work / options.checkpoint
    learner = Learner(checkpoint, None if options.from_scratch else SHIPPED_FOLDER / NETWORK_FILE)
    corpus = Corpus(options.work)
    targets, held_out = whisper_targets.stored_targets(options.work), {}
    for name, in_rooms in (("held out", False), ("in rooms", True)):
        rows = [*islice(rows_of(held_out_examples(corpus, in_rooms)), HELD_OUT_ROWS)]
        held_out[name] = [batch_of(rows[at : at + ROWS], targets) for at in range(0, len(rows), ROWS)]
    if not learner.step and not options.from_scratch:
        rows = stored_rows(options.work, Counter(), np.random.default_rng(0))
        learner.fit_whisper_head(batch_of([*islice(rows, 8 * ROWS)], targets))
    print("losses:", *WEIGHTS)
    report(learner, held_out, [])
    forward, weights = torch.compile(step_losses), torch.tensor([*WEIGHTS.values()])

    def batch_losses(seed: int) -> Iterator[Tensor]:
        rng = np.random.default_rng([learner.step, seed])
        rows = stored_rows(options.work, learner.last_turns, rng)
        while True:
            batch = batch_of([*islice(rows, ROWS)], targets)
            warp(batch.features, rng)
            mask(batch.features, rng)
            yield with_sequence_loss(*forward(learner.network, learner.whisper_head, batch), batch)

    own, others, stopping = batch_losses(0), batch_losses(1), Event()
    # Compiled before the fork, so that both processes have it.
    torch.autograd.grad(next(own) @ weights, learner.parameters)
    second_core = SecondCore(learner.parameters, lambda: next(others) @ weights, learner.step)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    recent, saved_at, share = [], time.process_time(), 0.0
    while not stopping.is_set():
        left = min(1 - learner.step / options.steps, 1 - (time.monotonic() - began) / 60 / options.minutes)
        if left <= 0:
            break
        before, share = share, pace(learner.step, left)
        if share < before == 1:
            learner.save(options.work / PLATEAU_FILE)
        loss = next(own)
        (loss @ weights).backward()
        learner.batches += 1 + second_core.average_in(learner.step)
        learner.learn(options.rate * share)
        recent.append(loss.detach())
        if time.process_time() - saved_at > CHECKPOINT_SECONDS:
            learner.save(checkpoint)
            report(learner, held_out, recent)
            recent, saved_at = [], time.process_time()
    learner.save(checkpoint)
    report(learner, held_out, recent)


if __name__ == "__main__":
    main()
