"""Adapts MiniLM to enquiries with low-rank corrections (LoRA). Needs PyTorch.

One adapter is trained without each fold of the places, for `decision` to calibrate on, and one on all of them.
"""

import argparse
import json
import random
from collections import defaultdict
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from training.answers.places import FOLDS, SYNONYMS, Mishearing, Place, padded, read_places, read_word_counts
from yinjie.tensors import quantize_rows, read_tensors, write_tensors
from yinjie.understand.answers.cues import texts_to_encode
from yinjie.understand.answers.encoder import SCALE, TOKEN_TABLE, WEIGHTS
from yinjie.understand.answers.spelling import plain
from yinjie.understand.answers.tokenizer import read_tokenizer

RANK = 8
EPOCHS = 3
RATE = 1.2e-3
SHARPNESS = 16.0
ROWS_AT_ONCE = 11
SYNONYMS_AT_ONCE = 8
NO_ANSWER = 0.5
"""The cosine of a made-up row that stands for "none", so that cosines mean the same on every sheet."""
CORRECTED = ("attention.self.query", "attention.self.value", "attention.output.dense", "intermediate.dense")
CORRECTED += ("output.dense",)


class AdaptedEncoder:
    """`Encoder` in PyTorch. Texts are packed end to end, since padding would double the cost."""

    def __init__(self, folder: Path) -> None:
        config = json.loads((folder / "config.json").read_bytes())
        self.layers, self.heads = config["num_hidden_layers"], config["num_attention_heads"]
        self.tokenizer, tensors = read_tokenizer(folder), read_tensors(folder / WEIGHTS)
        self.table = tensors.pop(TOKEN_TABLE)
        self.weights = {name: torch.tensor(each) for name, each in tensors.items()}
        self.factors: dict[str, torch.Tensor] = {}

    def reset(self) -> None:
        for name in (f"encoder.layer.{layer}.{part}" for layer in range(self.layers) for part in CORRECTED):
            outputs, inputs = self.weights[f"{name}.weight"].shape
            self.factors[f"{name}.down"] = (torch.randn(RANK, inputs) * inputs**-0.5).requires_grad_()
            self.factors[f"{name}.up"] = torch.zeros(RANK, outputs, requires_grad=True)

    def __call__(self, texts: list[str]) -> torch.Tensor:
        tokens = [self.tokenizer.ids(text) for text in texts]
        lengths = torch.tensor([len(ids) for ids in tokens])
        present = torch.arange(int(lengths.max())) < lengths[:, None]
        owners, positions = present.nonzero(as_tuple=True)
        x = (
            torch.tensor(self.table[np.concatenate(tokens)])
            + self.weights["embeddings.position_embeddings.weight"][positions]
        )
        x = self.normalize("embeddings.LayerNorm", x + self.weights["embeddings.token_type_embeddings.weight"][0])
        slots = (present.flatten().cumsum(0) - 1).view(present.shape)
        for layer in (f"encoder.layer.{number}" for number in range(self.layers)):
            query, key, value = (
                functional.embedding(slots, self.linear(f"{layer}.attention.self.{part}", x))
                .unflatten(2, (self.heads, -1))
                .transpose(1, 2)
                for part in ("query", "key", "value")
            )
            mixed = functional.scaled_dot_product_attention(query, key, value, present[:, None, None])
            mixed = functional.embedding(
                owners * present.shape[1] + positions, mixed.transpose(1, 2).reshape(-1, x.shape[1])
            )
            x = self.normalize(
                f"{layer}.attention.output.LayerNorm", x + self.linear(f"{layer}.attention.output.dense", mixed)
            )
            inner = functional.gelu(self.linear(f"{layer}.intermediate.dense", x))
            x = self.normalize(f"{layer}.output.LayerNorm", x + self.linear(f"{layer}.output.dense", inner))
        return functional.normalize(torch.zeros(len(texts), x.shape[1]).index_add(0, owners, x))

    def linear(self, name: str, x: torch.Tensor) -> torch.Tensor:
        y = functional.linear(x, self.weights[f"{name}.weight"], self.weights[f"{name}.bias"])
        if f"{name}.up" not in self.factors:
            return y
        return torch.addmm(y, x @ self.factors[f"{name}.down"].T, self.factors[f"{name}.up"])

    def normalize(self, name: str, x: torch.Tensor) -> torch.Tensor:
        return functional.layer_norm(
            x, x.shape[-1:], self.weights[f"{name}.weight"], self.weights[f"{name}.bias"], 1e-12
        )

    def save(self, path: Path) -> None:
        tensors = {}
        for name, factor in self.factors.items():
            tensors[name], tensors[name + SCALE] = quantize_rows(factor.detach().numpy())
        write_tensors(path, tensors)


def synonym_pairs(chance: random.Random) -> list[list[str]]:
    """Two words from each of a few groups of synonyms."""
    members, hints = defaultdict(list), defaultdict(list)
    for table, source in ((members, SYNONYMS.groups), (hints, SYNONYMS.hints)):
        for word, groups in source.items():
            for group in groups:
                table[group] += [word] * (len(word) > 1)
    pairs = []
    for group in chance.sample([group for group in members if len(members[group]) > 1], SYNONYMS_AT_ONCE):
        first = chance.choice(members[group])
        pairs.append([first, chance.choice([word for word in members[group] + hints[group] if word != first])])
    return pairs


def loss_of(encoder: AdaptedEncoder, place: Place, chosen: list[int], mishear: Mishearing, chance: random.Random):
    """Each paraphrase should be nearest to its own row and to the row's other paraphrases, and a near miss to none."""

    def varied(text: str) -> str:
        text = padded(text, chance) if chance.random() < 0.15 else text
        return mishear(text, chance, 0.15) if chance.random() < 0.2 else plain(text)

    asked = [(varied(text), target) for target, row in enumerate(chosen) for text in place.paraphrases[row]]
    asked += [(varied(text), len(chosen)) for text in chance.sample(place.near_misses, 4)]
    pairs = synonym_pairs(chance)
    texts = texts_to_encode([place.rows[row] for row in chosen]) + [text for text, _ in asked]
    vectors = encoder(texts + [pair[side] for side in (0, 1) for pair in pairs])
    questions, rows, queries, firsts, seconds = vectors.split([len(chosen), len(chosen), len(asked), *[len(pairs)] * 2])
    targets, none = torch.tensor([target for _, target in asked]), torch.full((len(asked), 1), NO_ANSWER)
    loss = sum(
        functional.cross_entropy(SHARPNESS * torch.cat([queries @ side.T, none], 1), targets)
        for side in (questions, rows)
    )
    covered = targets < len(chosen)
    among = (SHARPNESS * queries[covered] @ queries.T).fill_diagonal_(-100).log_softmax(1)
    loss -= 0.5 * among.masked_fill(targets[covered, None] != targets, -100).logsumexp(1).mean()
    return loss + 0.4 * functional.cross_entropy(SHARPNESS * firsts @ seconds.T, torch.arange(len(pairs)))


def train(encoder: AdaptedEncoder, places: list[Place], mishear: Mishearing) -> None:
    chance = random.Random(0)
    torch.manual_seed(0)
    encoder.reset()
    batches = []
    for _ in range(EPOCHS):
        epoch = []
        for place in places:
            order, count = chance.sample(range(len(place.rows)), len(place.rows)), round(len(place.rows) / ROWS_AT_ONCE)
            epoch += [(place, order[start::count]) for start in range(count)]
        batches += chance.sample(epoch, len(epoch))
    optimizer = torch.optim.AdamW(encoder.factors.values(), RATE, weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.LambdaLR(optimizer, lambda step: min((step + 1) / 6, 1 - step / len(batches)))
    losses = []
    for place, chosen in batches:
        optimizer.zero_grad()
        (loss := loss_of(encoder, place, chosen, mishear, chance)).backward()
        torch.nn.utils.clip_grad_norm_(encoder.factors.values(), 1.0)
        optimizer.step()
        schedule.step()
        losses.append(loss.item())
        if len(losses) % 15 == 0:
            print(f"step {len(losses)} of {len(batches)}: loss {np.mean(losses[-15:]):.3f}", flush=True)


@torch.no_grad()
def first_choices(encoder: AdaptedEncoder, places: list[Place]) -> float:
    """The share of paraphrases whose nearest row is their own."""
    right = []
    for place in places:
        rows = encoder(texts_to_encode(place.rows)).unflatten(0, (2, -1)).sum(0)
        asked = [(plain(text), row) for row, texts in enumerate(place.paraphrases) for text in texts]
        nearest = (encoder([text for text, _ in asked]) @ rows.T).argmax(1).tolist()
        right += [row == found for (_, row), found in zip(asked, nearest, strict=True)]
    return float(np.mean(right))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("minilm", "data", "work"):
        parser.add_argument(name, type=Path)
    parser.add_argument(
        "--only", nargs="+", default=[*map(str, range(FOLDS)), "all"], help="folds to leave out, or all"
    )
    options = parser.parse_args()
    torch.set_num_threads(1)
    encoder, places = AdaptedEncoder(options.minilm), read_places()
    mishear = Mishearing(read_word_counts(options.data))
    for fold in options.only:
        held_out = [place for place in places if str(place.fold) == fold][::2]
        encoder.factors.clear()
        before = first_choices(encoder, held_out) if held_out else 0
        train(encoder, [place for place in places if str(place.fold) != fold], mishear)
        encoder.save(options.work / fold / "adapter.safetensors")
        if held_out:
            print(f"first choice on other places: {before:.1%} before, {first_choices(encoder, held_out):.1%} after")


if __name__ == "__main__":
    main()
