"""Train the network above the encoder. Stop it at any time; the same command resumes from the last checkpoint."""

import argparse
import time
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from training.acoustic.examples import IGNORE
from training.acoustic.sequence_loss import sequence_loss
from training.large.features import FOLDER, PLACES, Example, stored
from training.large.muon import Muon
from training.large.network import Head
from yinjie.files import replacing

LINE_GROUPS = 128  # 15 s, which holds any sentence
LINES = 10  # in a batch
SEQUENCE_LINES = 5  # of a batch; this loss costs the most
WEIGHTS = {"state": 1, "syllable": 1, "tone": 0.5, "edge": 3, "sequence": 1}
RISING_STEPS, AVERAGED_STEPS = 40, 60
FALLING_SHARE = 0.8
REPORTS = 12


class Batch(NamedTuple):
    """Each is (lines, rows or steps, …). A line holds examples end to end, with a gap after each."""

    rows: Tensor
    inside: Tensor
    labels: Tensor
    edges: Tensor


def batches_of(examples: Iterable[Example]) -> Iterator[Batch]:
    """Each example goes into the first line with room for it. A batch is full when several have found none."""
    lines: list[list[Example]] = [[] for _ in range(LINES)]
    left_over: list[Example] = []

    def place(example: Example) -> None:
        fits = (line for line in lines if sum(len(e.rows) + 3 for e in [*line, example]) <= 3 * LINE_GROUPS)
        next(fits, left_over).append(example)

    for example in (each for each in examples if len(each.rows) < 3 * LINE_GROUPS):
        place(example)
        if len(left_over) > LINES:
            yield _batch(lines)
            waiting, lines, left_over = left_over, [[] for _ in range(LINES)], []
            for each in waiting:
                place(each)
    yield _batch([line for line in lines if line])


def _batch(lines: list[list[Example]]) -> Batch:
    rows = np.zeros((len(lines), 3 * LINE_GROUPS, lines[0][0].rows.shape[1]), np.int8)
    inside = np.zeros((*rows.shape[:2], 1), np.float32)
    labels = np.full((len(lines), 4 * LINE_GROUPS, 3), IGNORE)
    edges = np.zeros((*labels.shape[:2], lines[0][0].edges.shape[1]), np.float32)
    for n, line in enumerate(lines):
        at = 0
        for example in line:
            own_rows, own_steps = slice(3 * at, 3 * at + len(example.rows)), slice(4 * at, 4 * at + len(example.edges))
            rows[n, own_rows], inside[n, own_rows] = example.rows, 1
            labels[n, own_steps], edges[n, own_steps] = example.labels, example.edges
            at += len(example.rows) // 3 + 1
    return Batch(*map(torch.from_numpy, (rows, inside, labels, edges)))


def losses(head: Head, batch: Batch) -> Tensor:
    """In the order of WEIGHTS."""
    state, syllable, tone, edge = head(batch.rows, batch.inside)
    by_step = [
        functional.cross_entropy(logits.flatten(0, 1), batch.labels[..., n].flatten(), ignore_index=IGNORE)
        for n, logits in enumerate((state, syllable, tone))
    ]
    in_gap = batch.labels[..., 0] == IGNORE
    by_frame = functional.binary_cross_entropy_with_logits(edge[~in_gap], batch.edges[~in_gap])
    silent = functional.one_hot(torch.tensor(0), state.shape[2]) * 30.0
    some = slice(-SEQUENCE_LINES, None)
    state = torch.where(in_gap[some, :, None], silent, state[some])
    by_sequence = sequence_loss(state, syllable[some], edge[some], batch.labels[some].clamp(min=-1).numpy())
    return torch.stack([*by_step, by_frame, by_sequence])


def shuffled(examples: list[Example], rng: np.random.Generator) -> Iterator[Example]:
    while True:
        yield from (examples[n] for n in rng.permutation(len(examples)))


@torch.no_grad()
def report(head: Head, held_out: dict[str, list[Batch]], recent: list[Tensor]) -> str:
    figures = {"train": torch.stack(recent).mean(0)}
    for name, batches in held_out.items():
        figures[name] = torch.stack([losses(head.eval(), batch) for batch in batches]).mean(0)
    return " | ".join(f"{name} {' '.join(f'{loss:.3f}' for loss in row.tolist())}" for name, row in figures.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--steps", type=int, default=1200, help="in all; each takes about 140 s of audio")
    parser.add_argument("--rate", type=float, default=3e-3, help="the highest learning rate")
    parser.add_argument("--width", type=int, default=384)
    parser.add_argument("--dropout", type=float, default=0.15)
    parser.add_argument("--decay", type=float, default=0.3, help="of the matrices' weights")
    parser.add_argument("--checkpoint", default="large.pt", help="its name in WORK")
    options = parser.parse_args()
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    folder, checkpoint = options.work / FOLDER, options.work / options.checkpoint
    examples = [example for path in sorted(folder.glob("[0-9]*.safetensors")) for example in stored(path)]
    held_out = {place: [*batches_of(stored(folder / f"{place}.safetensors"))] for place in PLACES}
    sample = torch.from_numpy(np.concatenate([each.rows for each in examples[:300]])).float()
    head = Head(sample.shape[1], options.width, options.dropout)
    head.mean, head.gain = sample.mean(0), 1 / sample.std(0)
    average = AveragedModel(head, multi_avg_fn=get_ema_multi_avg_fn(1 - 1 / AVERAGED_STEPS))
    hidden = ("project.weight", "widen.weight", "narrow.weight")
    matrices, others = (
        [p for n, p in head.named_parameters() if n.endswith(hidden) == wanted] for wanted in (True, False)
    )
    optimizers = {
        "muon": Muon(matrices, options.decay),
        "adam": torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0.05, fused=True),
    }
    parts, first = {"head": head, "average": average, **optimizers}, 0
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        first = saved["step"]
        for name, part in parts.items():
            part.load_state_dict(saved[name])
    print(f"{sum(len(each.rows) for each in examples) / 90_000:.1f} hours; losses:", *WEIGHTS, flush=True)
    batches, recent = batches_of(shuffled(examples, np.random.default_rng(first))), []
    for step, batch in enumerate(islice(batches, options.steps - first), first + 1):
        loss = losses(head, batch)
        (loss @ torch.tensor([*WEIGHTS.values()])).backward()
        torch.nn.utils.clip_grad_norm_(head.parameters(), 2, foreach=True)
        share = min(step / RISING_STEPS, 1, (1 - step / options.steps) / FALLING_SHARE + 0.01)
        for optimizer in optimizers.values():
            optimizer.param_groups[0]["lr"] = options.rate * share
            optimizer.step()
            optimizer.zero_grad()
        average.update_parameters(head)
        recent.append(loss.detach())
        if step % max(200, options.steps // REPORTS) == 0 or step == options.steps:
            with replacing(checkpoint) as file:
                torch.save({"step": step} | {name: part.state_dict() for name, part in parts.items()}, file)
            print(f"{time.strftime('%H:%M')}, step {step}:", report(average.module, held_out, recent), flush=True)
            recent = []


if __name__ == "__main__":
    main()
