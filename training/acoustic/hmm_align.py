"""With no network to `realign` by, place every initial and final with hidden Markov models from a flat start.

Gaussians come first and a small network over 50 ms refines them. Neither sees far, so an edge
cannot drift from the sound that makes it, as the peaks of a CTC model do.
"""

import argparse
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import numba
import numpy as np
import torch
from scipy.fft import dct

from training.acoustic.corpus import Corpus, Recording, save
from yinjie.language.pinyin import FINALS, INITIALS, PARTS
from yinjie.listen.model.features import log_mel
from yinjie.signal.framing import frames_of

SILENCE = 0
INITIAL_STATES = {name: range(1 + 3 * n, 4 + 3 * n) for n, name in enumerate(INITIALS[1:])}
FINAL_STATES = {name: range(64 + 5 * n, 69 + 5 * n) for n, name in enumerate(FINALS)}
STATES = 64 + 5 * len(FINALS)
PAUSE_FRAMES = 12  # anything shorter between syllables is a closure, which belongs to the next initial
Scorer = Callable[[np.ndarray], np.ndarray]


def quiet_frames(bands: np.ndarray) -> np.ndarray:
    """Frames at the noise floor or far below the speech, which no state of speech should learn to take."""
    decibels = 10 * np.log10(np.exp(bands[:, 2:]).sum(axis=1))
    peak = decibels.max()
    return decibels < max(peak - 44, min(np.percentile(decibels, 8) + 4, peak - 25))


def cepstra(corpus: Corpus) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Mel cepstra and their slopes, less the mean of each speaker's loud frames; and the quiet frames."""
    rows, quiet, loud = [], [], defaultdict(list)
    for recording in corpus.recordings:
        bands = log_mel(frames_of(corpus.samples(recording), 400))
        plain = dct(np.maximum(bands, bands.max() - 15), norm="ortho")[:, :16]
        rows.append(plain)
        quiet.append(quiet_frames(bands))
        loud[recording.speaker].append(plain[plain[:, 0] >= (plain[:, 0].max() + plain[:, 0].min()) / 2])
    means = {speaker: np.concatenate(frames).mean(axis=0) for speaker, frames in loud.items()}
    rows = [plain - means[r.speaker] for r, plain in zip(corpus.recordings, rows, strict=True)]
    rows = [np.hstack([c, slope := np.gradient(c, axis=0), np.gradient(slope, axis=0)]) for c in rows]
    spread = np.concatenate(rows[::20]).std(axis=0)
    return [(row / spread).astype(np.float32) for row in rows], quiet


def chain(recording: Recording) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The states in order, how far back each may jump over a pause, and each syllable's landmarks among them."""
    states, jumps, marks = [SILENCE], [0], []
    for toneless, _ in recording.reading:
        initial, final = PARTS[toneless]
        own = [*INITIAL_STATES.get(initial, ()), *FINAL_STATES[final]]
        pause = [SILENCE] * (PAUSE_FRAMES if marks else 0)
        start = len(states) + len(pause)
        marks.append((start, start + len(own) - 5, start + len(own)))
        states += pause + own
        jumps += [0] * len(pause) + [len(pause) + 1] + [0] * (len(own) - 1)
    return np.array([*states, SILENCE]), np.array([*jumps, 0]), np.array(marks)


@numba.njit(cache=True)
def viterbi(scores: np.ndarray, states: np.ndarray, jumps: np.ndarray) -> np.ndarray:
    """The place in the chain at each frame. The silence at either end may be missing."""
    back = np.zeros((len(scores), len(states)), np.int8)
    best = np.full(len(states), -1e30)
    best[0] = 0
    for t in range(len(scores)):
        for n in range(len(states) - 1, -1, -1):
            if n and best[n - 1] > best[n]:
                best[n], back[t, n] = best[n - 1], 1
            if jumps[n] and best[n - jumps[n]] > best[n]:
                best[n], back[t, n] = best[n - jumps[n]], jumps[n]
            best[n] += scores[t, states[n]]
    path = np.empty(len(scores), np.int64)
    n = len(states) - (1 if best[-1] > best[-2] else 2)
    for t in range(len(scores) - 1, -1, -1):
        path[t] = n
        n -= back[t, n]
    return path


def flat_start(features: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Share the loud frames equally among the states of speech."""
    low, high = np.percentile(features[:, 0], [5, 95])
    loud = np.flatnonzero(np.convolve(features[:, 0] > low + 0.3 * (high - low), np.ones(9), "same") > 3)
    labels, speech = np.zeros(len(features), int), states[states != SILENCE]
    labels[loud] = speech[np.arange(len(loud)) * len(speech) // max(1, len(loud))]
    return labels


def fit_gaussians(features: np.ndarray, labels: np.ndarray) -> Scorer:
    groups = [features[labels == s] for s in range(STATES)]
    groups = [group if len(group) > 20 else features[::50] for group in groups]
    mean, variance = np.array([g.mean(0) for g in groups]), np.array([g.var(0) + 0.02 for g in groups])
    weights = np.hstack([mean / variance, -0.5 / variance]).T
    bias = -0.5 * (mean**2 / variance + np.log(variance)).sum(axis=1)
    return lambda x: np.hstack([x, x**2]) @ weights + bias


def fit_network(features: np.ndarray, labels: np.ndarray) -> Scorer:
    layers = [torch.nn.Linear(48, 256), torch.nn.ReLU(), torch.nn.Linear(256, 256), torch.nn.ReLU()]
    network = torch.nn.Sequential(*layers, torch.nn.Linear(256, STATES))
    optimizer = torch.optim.Adam(network.parameters(), fused=True)
    inputs, targets = torch.from_numpy(features), torch.from_numpy(labels)
    batches = torch.randperm(len(labels)).split(1024)
    for n, batch in enumerate(batches):
        optimizer.param_groups[0]["lr"] = 4e-3 * (1 - n / len(batches))
        optimizer.zero_grad()
        torch.nn.functional.cross_entropy(network(inputs[batch]), targets[batch]).backward()
        optimizer.step()
    network.requires_grad_(False)
    prior = np.log(np.bincount(labels, minlength=STATES) + 50).astype(np.float32)
    return lambda x: network(torch.from_numpy(x)).log_softmax(1).numpy() - 0.8 * prior


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    corpus = Corpus(parser.parse_args().work)
    torch.manual_seed(0)
    (features, quiet), chains = cepstra(corpus), [chain(r) for r in corpus.recordings]

    def scores_of(n: int, scorer: Scorer) -> np.ndarray:
        scores = scorer(features[n])
        scores[quiet[n], SILENCE] = scores[quiet[n]].max(axis=1) + 1
        return scores

    def labels_of(n: int, scorer: Scorer | None) -> np.ndarray:
        states, jumps, _ = chains[n]
        return states[viterbi(scores_of(n, scorer), states, jumps)] if scorer else flat_start(features[n], states)

    scorer: Scorer | None = None
    for turn, (fit, stride) in enumerate([(fit_gaussians, 10)] * 8 + [(fit_network, 4)] * 2 + [(fit_network, 3)]):
        chosen = range(turn % stride, len(features), stride)
        labels = np.concatenate([labels_of(n, scorer) for n in chosen])
        scorer = fit(np.concatenate([features[n] for n in chosen]), labels)
        print(f"turn {turn}: {np.mean(labels == SILENCE):.1%} silence", flush=True)
    assert scorer
    for n, (recording, (states, jumps, marks)) in enumerate(zip(corpus.recordings, chains, strict=True)):
        scores = scores_of(n, scorer)
        path = viterbi(scores, states, jumps)
        recording.times = np.searchsorted(path, marks).tolist() if path[0] <= 1 else []
        shortfall = scores[np.arange(len(path)), states[path]] - scores.max(axis=1)
        recording.fit = round(float(shortfall.sum() / max(1, np.sum(states[path] != SILENCE))), 2)
    save(corpus.recordings, corpus.work)


if __name__ == "__main__":
    main()
