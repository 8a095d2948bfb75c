"""Step 5: train the vocoder's filters. Stop it at any time; the same command resumes."""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from training.voice.analysis import POINT_HERTZ
from training.voice.loop import Run
from training.voice.networks import Spectra
from yinjie.speak.neural.vocoder import BANDS, POINTS

ROWS, ROW_FRAMES = 16, 96
INPUTS = ("rows", "places", "pitch", "energy")
WEIGHTS = torch.tensor([1, 1, 0.5, 0.5, 0.5])
# Little of speech lies above 8 kHz.
HEARD = torch.tensor(np.interp(POINT_HERTZ, [5000, 9000], [1, 0.4]), dtype=torch.float32)


class Frames:
    """The takes end to end."""

    def __init__(self, path: Path) -> None:
        self._tracks = dict(np.load(path))
        self._tracks["rows"] = np.repeat(self._tracks["rows"], self._tracks["frames"], axis=0)

    def batch(self, random: np.random.Generator) -> dict[str, Tensor]:
        frames = random.integers(len(self._tracks["rows"]) - ROW_FRAMES, size=(ROWS, 1)) + np.arange(ROW_FRAMES)
        batch = {name: torch.from_numpy(self._tracks[name][frames]) for name in (*INPUTS, "filters")}
        # In use, the energy comes from Intonation, which errs.
        batch["energy"] += 0.25 * torch.from_numpy(random.standard_normal((ROWS, ROW_FRAMES, 1), np.float32))
        return batch


def losses(network: Spectra, batch: dict[str, Tensor]) -> Tensor:
    """Of levels, of their slopes in frequency and in time, of the bands' noise, and of voicing."""
    with torch.autocast("cpu", torch.bfloat16):
        ours = network(*(batch[name] for name in INPUTS))
    levels, bands, voicing = ours.split([POINTS, BANDS, 1], -1)
    true_levels, true_bands, true_voicing = batch["filters"].flatten(1, 2).float().split([POINTS, BANDS, 1], -1)
    # Loud moments and the peaks of a spectrum are heard best.
    weight = HEARD * (0.5 + (torch.maximum(true_levels, levels.detach()) + 8).clamp(0, 8) / 6)
    off = levels - true_levels
    return torch.stack(
        [
            (off.abs() * weight).mean(),
            ((off[..., 4:] - off[..., :-4]).abs() * weight[..., 2:-2]).mean(),
            ((off[:, 2:] - off[:, :-2]).abs() * weight[:, 1:-1]).mean(),
            ((bands - true_bands).abs() * true_voicing).mean(),
            functional.binary_cross_entropy(voicing.clamp(1e-5, 1 - 1e-5), true_voicing),
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--steps", type=int, default=6400)
    options = parser.parse_args()
    torch.manual_seed(0)
    run = Run(Spectra(), options.work / "sound.pt")
    frames, held_out = (Frames(options.work / f"{name}.npz") for name in ("sound", "sound-held-out"))
    random, compiled = np.random.default_rng(run.step), torch.compile(losses, dynamic=False)

    def learn() -> Tensor:
        found = compiled(run.network, frames.batch(random))
        (found @ WEIGHTS).backward()
        return found

    def measure() -> Tensor:
        fixed = np.random.default_rng(0)
        return sum(losses(run.average.module, held_out.batch(fixed)) for _ in range(5)) / 5

    run.train(options.steps, 3e-3, learn, measure, every=250)


if __name__ == "__main__":
    main()
