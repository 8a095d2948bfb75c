"""Train the network. Stop it at any time; the same command resumes from the last checkpoint."""

import argparse
import math
import signal
import time
from collections.abc import Iterator
from pathlib import Path
from threading import Event

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from training.acoustic.corpus import Corpus
from training.acoustic.examples import IGNORE, Example, Examples, held_out_examples
from training.acoustic.network import Network
from training.acoustic.recover import recovered
from training.acoustic.sequence_loss import sequence_loss
from yinjie.files import replacing
from yinjie.listen.model.features import BANDS
from yinjie.listen.model.network import NETWORK_FILE
from yinjie.listen.model.states import LOOKAHEAD_STEPS

ROWS, ROW_STEPS = 20, 256
FRESH_ROWS, POOL_ROWS = 9, 3000  # altering audio costs as much as learning from it, so each row serves twice
HELD_OUT_ROWS = 3 * ROWS
CHECKPOINT_SECONDS = 120  # of this process's CPU time, so a run in idle time loses no more than a busy one
WEIGHTS = {"state": 1, "syllable": 0.6, "tone": 0.5, "edge": 3, "sequence": 3}
RISING_STEPS = AVERAGED_STEPS = 100
FALLING_SHARE = 0.65
PLATEAU_FILE = "plateau.pt"  # the last checkpoint at the full rate, from which a longer run can go on


def rows_of(examples: Iterator[Example]) -> Iterator[Example]:
    """Examples end to end, cut to rows of one length. Every row begins with the beginning of one."""
    taken: list[Example] = []
    for example in examples:
        taken.insert(0, example)
        if sum(len(e.labels) for e in taken) >= ROW_STEPS:
            columns = [np.concatenate(column) for column in zip(*taken, strict=True)]
            yield Example(*(column[:ROW_STEPS].copy() for column in columns))
            rest = Example(*(column[ROW_STEPS:] for column in columns))
            taken = [rest] if 30 < len(rest.labels) < ROW_STEPS else []


def batch_of(rows: list[Example]) -> list[Tensor]:
    """The features, and the targets of the steps that the network answers within a row."""
    features, *targets = (torch.from_numpy(np.stack(column)) for column in zip(*rows, strict=True))
    labels, edges = (target[:, :-LOOKAHEAD_STEPS] for target in targets)
    return [features.bfloat16(), labels, edges.float()]


def mask(features: Tensor, rng: np.random.Generator) -> None:
    """Hide some bands for a while, and some moments altogether."""
    spectra = features[..., : 2 * BANDS].unflatten(-1, (2, BANDS))
    for row in range(len(features)):
        for since in (0, 0, 85, 85, 170, 170):
            low = rng.integers(BANDS)
            spectra[row, since : since + 86, ..., low : low + rng.integers(9)] = 0
        for at in rng.integers(ROW_STEPS, size=4):
            features[row, at : at + rng.integers(1, 4)] = 0


def outputs_of(network: Network, features: Tensor) -> list[Tensor]:
    """State, syllable, tone and edge logits."""
    with torch.autocast("cpu", torch.bfloat16):
        return [output[:, LOOKAHEAD_STEPS:].float() for output in network(features)[:4]]


def losses(outputs: list[Tensor], labels: Tensor, edges: Tensor) -> Tensor:
    """In the order of WEIGHTS."""
    state, syllable, tone, edge = outputs
    by_step = [
        functional.cross_entropy(logits.flatten(0, 1), labels[..., n].flatten(), ignore_index=IGNORE)
        for n, logits in enumerate((state, syllable, tone))
    ]
    by_frame = functional.binary_cross_entropy_with_logits(edge, edges)
    return torch.stack([*by_step, by_frame, sequence_loss(state, syllable, edge, labels.numpy())])


def pace(step: int, left: float) -> float:
    """The share of the full learning rate, with the share `left` of the run: a short rise, a plateau, a long fall."""
    return min((step + 1) / RISING_STEPS, 1, left / FALLING_SHARE + 0.01)


class Learner:
    """The network with all that a checkpoint holds."""

    def __init__(self, checkpoint: Path, start: Path | None) -> None:
        self.network, self.step = Network(dropout=0.05), 0
        if start and not checkpoint.exists():
            self.network.load_state_dict(recovered(start))
        self.average = AveragedModel(self.network, multi_avg_fn=get_ema_multi_avg_fn(1 - 1 / AVERAGED_STEPS))
        blocks = self.network.blocks.named_parameters()
        matrices = [p for name, p in blocks if name.endswith(("widen.weight", "narrow.weight"))]
        others = [p for p in self.network.parameters() if all(p is not m for m in matrices)]
        self._optimizers = {
            "muon": torch.optim.Muon(matrices, weight_decay=0.1, adjust_lr_fn="match_rms_adamw"),
            "adam": torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0.02, fused=True),
        }
        self._parts = {"network": self.network, "average": self.average} | self._optimizers
        if checkpoint.exists():
            saved = torch.load(checkpoint)
            self.step = saved["step"]
            for name, part in self._parts.items():
                part.load_state_dict(saved[name])

    def learn(self, loss: Tensor, rate: float) -> None:
        loss.backward()
        # One bad batch in a run of many hours must not spoil the weights.
        sound = nn.utils.clip_grad_norm_(self.network.parameters(), 2, foreach=True).isfinite()
        for optimizer in self._optimizers.values():
            optimizer.param_groups[0]["lr"] = rate
            if sound:
                optimizer.step()
            optimizer.zero_grad()
        self.average.update_parameters(self.network)
        self.step += 1

    def save(self, checkpoint: Path) -> None:
        with replacing(checkpoint) as file:
            torch.save({"step": self.step} | {name: part.state_dict() for name, part in self._parts.items()}, file)


@torch.no_grad()
def report(learner: Learner, held_out: dict[str, list[Tensor]], recent: list[Tensor]) -> None:
    figures = {"train": torch.stack(recent).mean(0)} if recent else {}
    for name, (features, labels, edges) in held_out.items():
        figures[name] = losses(outputs_of(learner.average.module.eval(), features), labels, edges)
    shown = (f"{name} {' '.join(f'{loss:.3f}' for loss in row.tolist())}" for name, row in figures.items())
    print(f"step {learner.step}, {time.process_time():.0f} CPU s:", " | ".join(shown), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--steps", type=int, default=30_000, help="in all, those of earlier runs included")
    parser.add_argument("--minutes", type=float, default=math.inf, help="end by then, with the rate fallen in time")
    parser.add_argument("--rate", type=float, default=1.5e-3, help="the highest learning rate")
    parser.add_argument("--from-scratch", action="store_true", help="and not from the network in the package")
    parser.add_argument("--checkpoint", default="checkpoint.pt", help="its name in WORK")
    options, began = parser.parse_args(), time.monotonic()
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    checkpoint = options.work / options.checkpoint
    learner = Learner(checkpoint, None if options.from_scratch else NETWORK_FILE)
    corpus, rng = Corpus(options.work), np.random.default_rng(learner.step)
    held_out = {
        name: batch_of(list(rows_of(held_out_examples(corpus, in_rooms)))[:HELD_OUT_ROWS])
        for name, in_rooms in (("held out", False), ("in rooms", True))
    }
    print("losses:", *WEIGHTS)
    report(learner, held_out, [])
    supply = rows_of(iter(Examples(corpus, options.data / "noise", seed=learner.step).draw, None))
    pool = [next(supply) for _ in range(5 * ROWS)]
    forward, stopping = torch.compile(outputs_of), Event()
    weights = torch.tensor([*WEIGHTS.values()])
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
        pool = pool[-POOL_ROWS:] + [next(supply) for _ in range(FRESH_ROWS)]
        rows = pool[-FRESH_ROWS:] + [pool[n] for n in rng.integers(len(pool), size=ROWS - FRESH_ROWS)]
        features, labels, edges = batch_of(rows)
        mask(features, rng)
        loss = losses(forward(learner.network, features), labels, edges)
        learner.learn(loss @ weights, options.rate * share)
        recent.append(loss.detach())
        if time.process_time() - saved_at > CHECKPOINT_SECONDS:
            learner.save(checkpoint)
            report(learner, held_out, recent)
            recent, saved_at = [], time.process_time()
    learner.save(checkpoint)
    report(learner, held_out, recent)


if __name__ == "__main__":
    main()
