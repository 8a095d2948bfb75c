"""Step 3: train the network. Stop it at any time; the same command resumes from the last checkpoint."""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from training.acoustic.corpus import Corpus
from training.acoustic.examples import IGNORE, Example, Examples, excerpt, labelled
from training.acoustic.network import Network
from yinjie.files import replacing
from yinjie.listen.model.features import BANDS
from yinjie.listen.model.states import LOOKAHEAD_STEPS

ROWS, ROW_STEPS = 20, 256
FRESH_ROWS, POOL_ROWS = 9, 3000  # altering audio costs as much as learning from it, so each row serves twice
CHECKPOINT_STEPS = 200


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
    features, labels, edges = (torch.from_numpy(np.stack(column)) for column in zip(*rows, strict=True))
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


def losses(network: Network, features: Tensor, labels: Tensor, edges: Tensor) -> Tensor:
    """Of states, syllables, tones and edges."""
    with torch.autocast("cpu", torch.bfloat16):
        *classes, edge = (output[:, LOOKAHEAD_STEPS:] for output in network(features)[:4])
    labels, edges = labels[:, :-LOOKAHEAD_STEPS].flatten(0, 1), edges[:, :-LOOKAHEAD_STEPS]
    chosen = [
        functional.cross_entropy(c.flatten(0, 1).float(), labels[:, n], ignore_index=IGNORE)
        for n, c in enumerate(classes)
    ]
    return torch.stack([*chosen, functional.binary_cross_entropy_with_logits(edge.float(), edges)])


def pace(step: int, steps: int) -> float:
    """The share of the full learning rate: a short rise, a plateau, and a long fall."""
    return min((step + 1) / 100, 1, (steps - step) / (0.6 * steps) + 0.01)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--steps", type=int, default=7000)
    options = parser.parse_args()
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    network = Network(dropout=0.05)
    average = AveragedModel(network, multi_avg_fn=get_ema_multi_avg_fn(0.995))
    matrices = [p for name, p in network.blocks.named_parameters() if name.endswith(("widen.weight", "narrow.weight"))]
    others = [p for p in network.parameters() if all(p is not m for m in matrices)]
    optimizers = [
        torch.optim.Muon(matrices, weight_decay=0.1, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0.02, fused=True),
    ]
    parts = {"network": network, "average": average, "muon": optimizers[0], "adam": optimizers[1]}
    checkpoint, done = options.work / "checkpoint.pt", 0
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        done = saved["step"]
        for name, part in parts.items():
            part.load_state_dict(saved[name])

    corpus, rng = Corpus(options.work), np.random.default_rng(done)
    strangers = [r for r in corpus.recordings if r.held_out and r.times]
    held_out = batch_of(list(rows_of(labelled(excerpt(corpus, r, 0, 99, (4800, 4800))) for r in strangers))[:60])
    supply = rows_of(iter(Examples(corpus, options.data / "noise", seed=done).draw, None))
    pool = [next(supply) for _ in range(10 * ROWS)]
    compiled, recent, began = torch.compile(losses), [], time.monotonic()
    for step in range(done, options.steps):
        pool = pool[-POOL_ROWS:] + [next(supply) for _ in range(FRESH_ROWS)]
        batch = batch_of(pool[-FRESH_ROWS:] + [pool[n] for n in rng.integers(len(pool), size=ROWS - FRESH_ROWS)])
        mask(batch[0], rng)
        loss = compiled(network, *batch)
        (loss @ torch.tensor([1, 0.6, 0.5, 3])).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 2, foreach=True)
        for optimizer in optimizers:
            optimizer.param_groups[0]["lr"] = 3e-3 * pace(step, options.steps)
            optimizer.step()
            optimizer.zero_grad()
        average.update_parameters(network)
        recent.append(loss.detach())
        if (step + 1) % CHECKPOINT_STEPS == 0 or step + 1 == options.steps:
            with replacing(checkpoint) as file:
                torch.save({"step": step + 1} | {name: part.state_dict() for name, part in parts.items()}, file)
            with torch.no_grad():
                figures = torch.stack(recent).mean(0), losses(average.module.eval(), *held_out)
            train, held = (np.round(f.tolist(), 3) for f in figures)
            print(f"step {step + 1}, {time.monotonic() - began:.0f} s: train {train}, held out {held}", flush=True)
            recent = []


if __name__ == "__main__":
    main()
