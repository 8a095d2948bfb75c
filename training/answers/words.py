"""Makes words.npz: word vectors distilled from MiniLM, then drawn together by the synonyms and the places."""

import argparse
import random
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from training.answers.places import FOLDS, SYNONYMS, Place, padded, read_places, read_word_counts
from yinjie.files import replacing
from yinjie.understand.answers.encoder import Encoder
from yinjie.understand.answers.spelling import units
from yinjie.understand.answers.vocabulary import Vocabulary

WORDS, CHARACTERS = 13_000, 3_500
WIDTH = 96
LEVELS = 7
"""A vector's values are whole numbers from minus this to this, which halves the file and costs nothing."""
EPOCHS = 10
SHARPNESS = 10.0


def choose_words(data: Path, places: list[Place]) -> tuple[list[str], np.ndarray]:
    """Common words and characters, the synonyms and the places' words; and the cost of each."""
    counts: Counter[str] = Counter()
    for word, _, count in read_word_counts(data):
        counts[word] += count
    ranked = [word for word, _ in counts.most_common() if len(word) <= 4]
    written = " ".join(text for place in places for text in (*place.questions(), *(row.answer for row in place.rows)))
    chosen = {
        *[word for word in ranked if len(word) > 1][:WORDS],
        *[word for word in ranked if len(word) == 1][:CHARACTERS],
    }
    words = sorted(chosen | {word for word in ranked if word in written} | {*SYNONYMS.words()})
    shares = np.array([max(counts[word], 50) for word in words]) / counts.total()
    # A listed word is common at a kiosk, however rare it is elsewhere.
    listed = np.isin(words, SYNONYMS.words())
    return words, -np.log(np.where(listed, np.maximum(shares, 2e-5), shares)).astype(np.float32)


class WordModel(torch.nn.Module):
    """A projection of the teacher's vectors and a rule for the weights, and small corrections to both for each word."""

    def __init__(self, words: list[str], costs: np.ndarray, teacher: np.ndarray) -> None:
        super().__init__()
        self.vocabulary = Vocabulary(words, costs, costs, teacher, SYNONYMS)
        self.teacher = torch.tensor(teacher - teacher.mean(axis=0))
        variances, axes = torch.linalg.eigh(self.teacher.T.cov())
        self.projection = torch.nn.Parameter(axes[:, -WIDTH:] * (variances[-WIDTH:] / variances[-WIDTH]) ** -0.35)
        self.moves = torch.nn.Parameter(torch.zeros(len(words), WIDTH))
        tables = (SYNONYMS.fillers, SYNONYMS.kinds, SYNONYMS.groups, SYNONYMS.hints)
        self.traits = torch.tensor(
            [
                [min(cost, 11) / 3 - 3, len(word) == 1, len(word) > 2, *(word in table for table in tables)]
                for word, cost in zip(words, costs.tolist(), strict=True)
            ]
        )
        self.rule = torch.nn.Parameter(torch.tensor([0.5, -0.3, 0, -0.7, -0.2, 0.3, 0.1]))
        self.emphasis = torch.nn.Parameter(torch.zeros(len(words)))

    def vectors(self, ids: torch.Tensor) -> torch.Tensor:
        return functional.normalize(functional.normalize(self.teacher[ids] @ self.projection) + self.moves[ids])

    def weights(self, ids: torch.Tensor) -> torch.Tensor:
        return (self.traits[ids] @ self.rule + self.emphasis[ids]).exp()

    def forward(self, texts: list[str], dropout: float = 0.0) -> torch.Tensor:
        known = self.vocabulary.ids
        bags = [[known[t.word] for t in self.vocabulary.terms(units(text)) if t.word in known] for text in texts]
        ids = torch.tensor([index for bag in bags for index in bag])
        owners = torch.tensor([owner for owner, bag in enumerate(bags) for _ in bag])
        weighted = self.vectors(ids) * functional.dropout(self.weights(ids), dropout)[:, None]
        return functional.normalize(torch.zeros(len(texts), WIDTH).index_add(0, owners, weighted))

    def scores(self, place: Place, texts: list[str], dropout: float = 0.0) -> torch.Tensor:
        questions = self([row.question for row in place.rows], dropout)
        rows = functional.normalize(questions + 0.7 * self([row.answer for row in place.rows], dropout))
        return self(texts, dropout) @ (questions + rows).T / 2


def train(model: WordModel, places: list[Place]) -> None:
    chance = random.Random(0)
    torch.manual_seed(0)
    members, related = defaultdict(list), defaultdict(list)
    for table, sources in (
        (members, [SYNONYMS.groups, SYNONYMS.kinds]),
        (related, [SYNONYMS.groups, SYNONYMS.kinds, SYNONYMS.hints]),
    ):
        for word, groups in (item for source in sources for item in source.items()):
            for group in groups:
                table[group].append(word)
    rates = ((model.projection, 1e-3), (model.moves, 2e-3), (model.rule, 1e-2), (model.emphasis, 1e-2))
    optimizer = torch.optim.Adam([{"params": [each], "lr": rate} for each, rate in rates], eps=1e-4, fused=True)
    for place in (place for _ in range(EPOCHS) for place in chance.sample(places, len(places))):
        asked = [(text, row) for row, texts in enumerate(place.paraphrases) for text in texts]
        texts = [padded(text, chance) if chance.random() < 0.3 else text for text, _ in asked]
        loss = functional.cross_entropy(
            SHARPNESS * model.scores(place, texts, 0.15), torch.tensor([r for _, r in asked])
        )
        firsts, seconds = (
            model.vectors(torch.tensor([model.vocabulary.ids[chance.choice(table[group])] for group in members]))
            for table in (members, related)
        )
        loss += 2 * functional.cross_entropy(SHARPNESS * firsts @ seconds.T, torch.arange(len(members)))
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()


@torch.no_grad()
def first_choices(model: WordModel, places: list[Place]) -> float:
    right = []
    for place in places:
        for row, texts in enumerate(place.paraphrases):
            right += (model.scores(place, texts).argmax(1) == row).tolist()
    return float(np.mean(right))


@torch.no_grad()
def save(model: WordModel, words: list[str], costs: np.ndarray, path: Path) -> None:
    ids = torch.arange(len(words))
    vectors = (model.vectors(ids) * WIDTH**0.5 * LEVELS / 3).round().clamp(-LEVELS, LEVELS)
    with replacing(path) as file:
        np.savez_compressed(
            file,
            words=np.frombuffer("\n".join(words).encode(), np.uint8),
            costs=costs.round(1).astype(np.float16),
            weights=model.weights(ids).numpy().round(2).clip(0.01).astype(np.float16),
            vectors=vectors.numpy().astype(np.int8),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("meaning", "data", "work"):
        parser.add_argument(name, type=Path)
    options = parser.parse_args()
    torch.set_num_threads(1)
    places = read_places()
    words, costs = choose_words(options.data, places)
    taught = options.work / "teacher.npz"
    known = dict(zip(*np.load(taught).values(), strict=True)) if taught.exists() else {}
    new = [word for word in words if word not in known]
    known |= zip(new, Encoder(options.meaning).encode(new), strict=True)
    np.savez(taught, list(known), np.array(list(known.values())))
    teacher = np.array([known[word] for word in words])
    for fold in [*map(str, range(FOLDS)), "all"]:
        model, held_out = WordModel(words, costs, teacher), [place for place in places if str(place.fold) == fold]
        before = first_choices(model, held_out) if held_out else 0
        train(model, [place for place in places if str(place.fold) != fold])
        save(model, words, costs, options.work / fold / "words.npz")
        if held_out:
            print(f"first choice on other places: {before:.1%} before, {first_choices(model, held_out):.1%} after")


if __name__ == "__main__":
    main()
