"""Train the letter-to-sound network on the CMU Pronouncing Dictionary, less the words held out to measure it.

python -m training.english.letter_to_sound --output FOLDER [--epochs 8]
"""

import argparse
import re
import zlib
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from training.output import add_output
from yinjie.files import replacing
from yinjie.language.english.dictionary import dictionary_bytes
from yinjie.language.english.letter_to_sound import ALPHABET, HISTORY, REACH, WEIGHTS_PATH, letter_windows
from yinjie.language.english.phones import SONORITY, arpabet_phone

Entry = tuple[str, list[str]]
Integers = NDArray[np.int64]

WIDTH = 20
FIRST, SECOND = 512, 256
BATCH = 1024
RAREST_LABEL = 25


def entries(*, held_out: bool) -> list[Entry]:
    """Words with their first pronunciation. Words that begin with the same five letters fall on the same side."""
    lines = re.findall(r"\n([a-z']+) ([A-Z0-9 ]+)", dictionary_bytes().decode())
    return [(word, said.split()) for word, said in lines if (zlib.crc32(word[:5].encode()) % 40 == 0) == held_out]


def align(words: Sequence[Entry]) -> list[Entry]:
    """Each word with a label of no, one or two phones for each letter, by Viterbi training from co-occurrence."""
    codes = {sound: code for code, sound in enumerate(SONORITY, 1)}
    by_shape = defaultdict(list)
    for word, said in words:
        if len(said) <= 2 * len(word):
            by_shape[len(word), len(said)].append((word, said))
    batches = [
        (
            np.array([[ALPHABET.index(letter) for letter in word] for word, _ in group]),
            np.array([[0, 0, *(codes[arpabet_phone(phone).sound] for phone in said)] for _, said in group]),
        )
        for group in by_shape.values()
    ]
    # counts[letter, first, second]: a single phone has 0 as its first, and a silent letter has 0 for both.
    counts = np.full((len(ALPHABET), len(codes) + 1, len(codes) + 1), 1.0)
    for letters, sounds in batches:
        if letters.shape[1] == sounds.shape[1] - 2:
            np.add.at(counts, (letters, 0, sounds[:, 2:]), 1)
    counts[:, 0, 0] = 0.1 * counts.sum(axis=(1, 2))
    for _ in range(3):
        odds = np.log(counts / counts.sum(axis=(1, 2), keepdims=True))
        ends = [_best_ends(letters, sounds, odds) for letters, sounds in batches]
        counts = np.full(counts.shape, 0.01)
        for (letters, sounds), end in zip(batches, ends, strict=True):
            taken = np.diff(end, prepend=0)
            first, second = (np.take_along_axis(sounds, end + shift, axis=1) for shift in (0, 1))
            np.add.at(counts, (letters, first * (taken == 2), second * (taken > 0)), 1)
    return [
        (word, [" ".join(said[start:stop]) for start, stop in zip([0, *stops], stops, strict=False)])
        for group, end in zip(by_shape.values(), ends, strict=True)
        for (word, said), stops in zip(group, end.tolist(), strict=True)
    ]


def _best_ends(letters: Integers, sounds: Integers, odds: NDArray[np.float64]) -> Integers:
    """For words of one shape, how many phones have been said by the end of each letter."""
    best = np.full((len(letters), sounds.shape[1] - 1), -np.inf)
    best[:, 0] = 0
    steps = []
    for letter in letters.T[:, :, None]:
        options = np.full((3, *best.shape), -np.inf)
        # The small bonus breaks the tie in a doubled letter the same way every time.
        options[0] = best + odds[letter, 0, 0] + 1e-6 * len(steps)
        options[1, :, 1:] = best[:, :-1] + odds[letter, 0, sounds[:, 2:]]
        options[2, :, 2:] = best[:, :-2] + odds[letter, sounds[:, 2:-1], sounds[:, 3:]]
        steps.append(options.argmax(axis=0))
        best = options.max(axis=0)
    ends = [np.full(len(letters), best.shape[1] - 1)]
    for step in steps[:0:-1]:
        ends.append(ends[-1] - step[np.arange(len(letters)), ends[-1]])
    return np.stack(ends[::-1], axis=1)


def tabulate(aligned: Sequence[Entry]) -> tuple[list[str], Integers]:
    """The labels, and a row a letter: its window, the labels after it, whether they hold the stress, its label."""
    counts = Counter(label for _, said in aligned for label in said)
    labels = ["", *sorted(label for label, count in counts.items() if count >= RAREST_LABEL)]
    codes = {label: code for code, label in enumerate(labels)}
    windows, rest = [], []
    for word, said in aligned:
        if all(label in codes for label in said):
            windows.append(letter_windows(word))
            path = [codes[label] for label in said] + [0] * HISTORY
            stress = max((index for index, label in enumerate(said) if "1" in label), default=-1)
            rest += ([*path[at + 1 : at + 1 + HISTORY], at < stress, path[at]] for at in range(len(word)))
    return labels, np.hstack([np.concatenate(windows), np.array(rest)])


def train(table: Integers, label_count: int, epochs: int) -> dict[str, NDArray[np.float32]]:
    """The weights, named and laid out as `sound_out` uses them."""
    # Imported here so that the benchmark can ask for the held-out words without PyTorch.
    import torch
    from torch import nn

    torch.manual_seed(0)
    window = 2 * REACH + 1
    symbols = nn.Embedding(len(ALPHABET) + label_count, WIDTH)
    first = nn.Linear((window + HISTORY) * WIDTH + 1, FIRST)
    second, output = nn.Linear(FIRST, SECOND), nn.Linear(SECOND, label_count)
    layers = nn.Sequential(first, nn.ReLU(), second, nn.ReLU(), output)
    rows = torch.from_numpy(table.copy())
    rows[:, window:-2] += len(ALPHABET)
    batch_count = len(rows) // BATCH
    optimiser = torch.optim.AdamW([*symbols.parameters(), *layers.parameters()], weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 5e-3, total_steps=epochs * batch_count, pct_start=0.1)
    for epoch in range(epochs):
        total = 0.0
        for batch in rows[torch.randperm(len(rows))[: batch_count * BATCH]].split(BATCH):
            with torch.autocast("cpu", torch.bfloat16):
                odds = layers(torch.cat([symbols(batch[:, :-2]).flatten(1), 3.0 * batch[:, -2:-1]], dim=1))
                loss = nn.functional.cross_entropy(odds, batch[:, -1])
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            schedule.step()
            total += loss.item()
        print(f"epoch {epoch + 1}: loss {total / batch_count:.4f}", flush=True)
    weights = {
        "letters": symbols.weight[: len(ALPHABET)],
        "history": symbols.weight[len(ALPHABET) :],
        "from_letters": first.weight.T[: window * WIDTH],
        "from_history": first.weight.T[window * WIDTH : -1],
        "from_stress": 3.0 * first.weight.T[-1:],
        "first_bias": first.bias[None],
        "second": second.weight.T,
        "second_bias": second.bias[None],
        "output": output.weight.T,
        "output_bias": output.bias[None],
    }
    return {name: weight.detach().contiguous().numpy() for name, weight in weights.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--epochs", type=int, default=8)
    add_output(parser)
    options = parser.parse_args()
    epochs = options.epochs
    labels, table = tabulate(align(entries(held_out=False)))
    stored = {"labels": np.array(labels)}
    for name, weight in train(table, len(labels), epochs).items():
        scale = np.abs(weight).max(axis=0) / 127 + 1e-12
        stored |= {name: (weight / scale).round().astype(np.int8), f"{name}_scale": scale}
    with replacing(options.output / WEIGHTS_PATH.name) as file:
        np.savez(file, allow_pickle=False, **stored)


if __name__ == "__main__":
    main()
