"""Step 4: train lengths, pitch and energy. Stop it at any time; the same command resumes."""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from training.voice.loop import Run
from training.voice.networks import Intonation, Timing

ROWS, ROW_TOKENS, ROW_FRAMES = 12, 160, 320


class Prosody(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.timing, self.intonation = Timing(), Intonation()


class Sentences:
    """The takes end to end."""

    def __init__(self, path: Path) -> None:
        self._tracks = dict(np.load(path))
        frames = self._tracks["frames"]
        self._firsts, self._owners = frames.cumsum() - frames, np.repeat(np.arange(len(frames)), frames)

    def batch(self, random: np.random.Generator) -> dict[str, Tensor]:
        starts = random.integers(len(self._firsts) - ROW_FRAMES, size=(ROWS, 1))
        tokens, frames = starts + np.arange(ROW_TOKENS), self._firsts[starts] + np.arange(ROW_FRAMES)
        batch = {name: self._tracks[name][tokens] for name in ("rows", "lengths", "spoken")}
        batch |= {name: self._tracks[name][frames] for name in ("places", "pitch", "energy", "sure")}
        batch["owners"] = self._owners[frames] - starts
        return {name: torch.from_numpy(track) for name, track in batch.items()}


def _mean(errors: Tensor, weights: Tensor) -> Tensor:
    return (errors.abs() * weights).sum() / weights.sum()


def losses(network: Prosody, batch: dict[str, Tensor]) -> Tensor:
    """Of lengths in frames, of pitch and of its steps in semitones, and of energy."""
    with torch.autocast("cpu", torch.bfloat16):
        lengths, states = network.timing(batch["rows"])
        owners = batch["owners"].clamp(max=ROW_TOKENS - 1) + ROW_TOKENS * torch.arange(ROWS)[:, None]
        pitch, energy = network.intonation(states.flatten(0, 1)[owners], batch["places"])
    inside = (batch["owners"] < ROW_TOKENS)[..., None].expand(-1, -1, 2).float()
    # A tone is carried by the loud frames.
    heard = (inside * (0.05 + batch["sure"] * (batch["energy"] / 8).clamp(0, 1))).flatten(1)
    off = 12 * torch.log2(pitch / batch["pitch"]).flatten(1)
    return torch.stack(
        [
            _mean(lengths - batch["lengths"], batch["spoken"] / batch["lengths"].clamp(min=1).sqrt()),
            _mean(off, heard),
            _mean(off[:, 4:] - off[:, :-4], torch.minimum(heard[:, 4:], heard[:, :-4])),
            _mean(energy - batch["energy"], inside),
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--steps", type=int, default=2500)
    options = parser.parse_args()
    torch.manual_seed(0)
    run = Run(Prosody(), options.work / "prosody.pt")
    sentences, held_out = (Sentences(options.work / f"{name}.npz") for name in ("prosody", "prosody-held-out"))
    random, compiled = np.random.default_rng(run.step), torch.compile(losses, dynamic=False)

    def learn() -> Tensor:
        found = compiled(run.network, sentences.batch(random))
        (found @ torch.tensor([3, 1, 1.5, 1])).backward()
        return found

    def measure() -> Tensor:
        fixed = np.random.default_rng(0)
        return sum(losses(run.average.module, held_out.batch(fixed)) for _ in range(5)) / 5

    run.train(options.steps, 4e-3, learn, measure, every=250)


if __name__ == "__main__":
    main()
