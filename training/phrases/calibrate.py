"""Fit the confidence in a phrase on held-out speakers, in made-up rooms and noise. Run it for each new network.

WORK is that of training.acoustic, and the result goes to WORK/model. WORK also keeps the cases,
under the names of the weights that gave them.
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

from training.acoustic.model_folder import model_folder
from training.phrases.cases import Case, Cases
from training.phrases.takes import WORD_SPEAKER, Ear, takes
from yinjie.listen.final.scorer import Scorer
from yinjie.listen.final.small import SmallScorer
from yinjie.listen.model.folder import CONFIDENCE_FILE, SmallModel

RIGHT = ("right", "spotted")
PRIORS = {
    "right": 1.0,
    "sound": 0.18,
    "tone": 0.12,
    "syllable": 0.08,
    "length": 0.1,
    "value": 0.08,
    "unlisted": 0.3,
    "background": 0.15,
    "spotted": 0.3,
    "spotted near miss": 0.03,
    "spotted unlisted": 1.2,
}
"""How often each kind of case is taken to occur, for each time that a phrase is said."""

IN_ROOM = 1.6
"""A wrong phrase weighs so much more in a room, and less close by, so that about as few are accepted in both."""

HIDDEN = {"syllable": 24, "leftover": 6}
MEMBERS = 3
PENALTY = 4e-4  # the best on speakers left out of the fit; with much less, it learns the few speakers by heart
ITERATIONS = 150
BARS = (0.3, 0.5, 0.7, 0.9)


def emphasis(case: Case) -> float:
    """Of a case among those of its kind."""
    if case.kind in RIGHT or case.leftover is None:
        return 1.0
    # Many words differ from a short phrase by just one sound or tone, and few sentences from a long one.
    rarity = np.clip((2 / case.said) ** 2, 0.1, 1) if case.kind in ("sound", "tone", "length") else 1
    return float(rarity * (IN_ROOM if case.in_room else 1 / IN_ROOM))


class Batch:
    def __init__(self, cases: Sequence[Case]) -> None:
        self.syllables = torch.tensor(np.concatenate([case.syllables for case in cases]))
        self.owners = torch.tensor(np.repeat(np.arange(len(cases)), [len(case.syllables) for case in cases]))
        self.whole = torch.tensor([n for n, case in enumerate(cases) if case.leftover is not None])
        self.leftovers = torch.tensor(np.array([case.leftover for case in cases if case.leftover is not None]))
        counts = Counter(case.kind for case in cases)
        self.right = torch.tensor([case.kind in RIGHT for case in cases])
        self.weights = torch.tensor([PRIORS[c.kind] / counts[c.kind] * emphasis(c) for c in cases])

    def log_confidences(self, networks: nn.ModuleDict) -> Tensor:
        logs = torch.zeros(len(self.right))
        logs = logs.index_add(0, self.owners, functional.logsigmoid(networks["syllable"](self.syllables)[:, 0]))
        return logs.index_add(0, self.whole, functional.logsigmoid(networks["leftover"](self.leftovers)[:, 0]))

    def loss(self, networks: nn.ModuleDict) -> Tensor:
        logs = self.log_confidences(networks).clamp(max=-1e-6)
        return -(torch.where(self.right, logs, torch.log(-torch.expm1(logs))) @ self.weights) / self.weights.sum()


def _network(cues: int, hidden: int) -> nn.Sequential:
    return nn.Sequential(nn.Linear(cues, hidden), nn.Tanh(), nn.Linear(hidden, 1))


def fitted(batch: Batch) -> nn.ModuleDict:
    """The mean of a few networks' log odds, as one wider network. With so few speakers, one alone is unsteady."""
    members, joined = [_member(batch, seed) for seed in range(MEMBERS)], nn.ModuleDict()
    for name, hidden in HIDDEN.items():
        first, first_bias, second, second_bias = zip(*(member[name].parameters() for member in members), strict=True)
        joined[name] = _network(first[0].shape[1], MEMBERS * hidden).requires_grad_(False)
        values = torch.cat(first), torch.cat(first_bias), torch.cat(second, 1) / MEMBERS, sum(second_bias) / MEMBERS
        for parameter, value in zip(joined[name].parameters(), values, strict=True):
            parameter.copy_(value)
    return joined


def _member(batch: Batch, seed: int) -> nn.ModuleDict:
    torch.manual_seed(seed)
    widths = {"syllable": batch.syllables.shape[1], "leftover": batch.leftovers.shape[1]}
    networks = nn.ModuleDict({name: _network(widths[name], hidden) for name, hidden in HIDDEN.items()})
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


def cases_in(data: Path, work: Path, model: SmallModel, scorer: Scorer, mark: str, stride: int = 1) -> list[Case]:
    """`mark` names the scorer's weights, so that other weights make the cases again."""
    calibration, trigram = scorer.calibration, model.trigram
    cues = zlib.crc32(np.concatenate([*vars(calibration).values(), trigram.log_frequencies]).tobytes())
    cache = work / f"phrase-cases-{mark}-{cues:08x}.pickle"
    if not cache.exists():
        heard = takes(data, work / f"phrase-takes-{mark}.pickle", Ear(model.network, scorer), stride)
        usual, values = (Cases(heard, np.random.default_rng(seed), calibration, trigram) for seed in (0, 1))
        made = [case for take in heard for case in usual.of(take)]
        cache.write_bytes(pickle.dumps(made + [case for take in heard for case in values.with_other_value(take)]))
    cases: list[Case] = pickle.loads(cache.read_bytes())
    return cases


def store(cases: Sequence[Case], folder: Path) -> None:
    """Fit the weights, and write them into a scorer's folder."""
    networks = fitted(Batch(cases))
    stored = {name: [p.double().round(decimals=4).tolist() for p in own.parameters()] for name, own in networks.items()}
    (folder / CONFIDENCE_FILE).write_text(json.dumps(stored) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--check", action="store_true", help="first show how a fit does on speakers left out of it")
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    model = SmallModel(model_folder(options.work))
    cases = cases_in(options.data, options.work, model, SmallScorer(model), model.network.mark[:8])
    if options.check:
        judged = set(sorted({case.speaker for case in cases} - {WORD_SPEAKER})[::3])
        others = Batch([case for case in cases if case.speaker not in judged])
        report([case for case in cases if case.speaker in judged], fitted(others))
    store(cases, model.folder)


if __name__ == "__main__":
    main()
