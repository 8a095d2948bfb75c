"""Makes decision.npz: what tells an enquiry from talk, and the networks that turn cues into probabilities.

The cues of a place come from vectors and an adapter that never saw it, and from synonyms of which some are hidden, so
the probabilities hold for a stranger's sheet. The figures printed are for places that the networks did not see either.
"""

import argparse
import pickle
import random
import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np
import torch
from scipy import optimize, sparse, special

from training.answers.places import FOLDS, SYNONYMS, Mishearing, Place, padded, read_places, read_talk, read_word_counts
from yinjie.files import replacing
from yinjie.understand.answers.cues import CANDIDATES, SheetIndex, texts_to_encode
from yinjie.understand.answers.decision import BUCKETS, Decision, Kind, enquiry_features
from yinjie.understand.answers.matcher import choose
from yinjie.understand.answers.meaning import Meaning
from yinjie.understand.answers.passage import Passage
from yinjie.understand.answers.rows import Row
from yinjie.understand.answers.spelling import units
from yinjie.understand.answers.vocabulary import Vocabulary

HIDDEN, NETWORKS, STEPS = 12, 3, 350
HIDDEN_SYNONYMS = 0.2
NONE = CANDIDATES
ASKING = re.compile("[?？吗呢]|请|帮|想|怎么|哪|什么|多少|几")
PERSONAL = re.compile("[你您他她咱]|汤姆|玛丽")
PRACTICAL = re.compile("票|钱|电话|地址|时间|几点|厕所|洗手间|车|店|在哪")


class Case(NamedTuple):
    """A text, its group in the report, and the intent that answers it, if any."""

    group: str
    text: str
    intent: str | None


class Examples(NamedTuple):
    groups: np.ndarray
    places: np.ndarray
    cues: np.ndarray
    targets: np.ndarray
    """The right candidate, or NONE."""
    enquiry: np.ndarray


def fold_of(text: str) -> int:
    return zlib.crc32(text.encode()) % FOLDS


def read_everyday(data: Path) -> tuple[list[str], list[str]]:
    """Statements that nobody puts to a kiosk, and real questions that somebody might."""
    chance = random.Random(0)

    def lines(name: str) -> list[str]:
        return (data / name).read_text(encoding="utf-8").splitlines()

    chat = [line for name in ("tatoeba", "kdconv") for line in lines(f"text/everyday/{name}.txt")]
    read = [line.split("\t")[2] for line in lines("commonvoice/train.tsv")[1:]]
    statements = chance.sample([line for line in chat if not ASKING.search(line)], 7000) + read
    asked = [line for line in lines("text/everyday/crosswoz.txt") if re.search("[?？]$", line) and len(line) < 40]
    # A question about nobody present is as likely meant for the kiosk, though no sheet answers it.
    general = [line for line in read_off_topic(data) if not PERSONAL.search(line)]
    return [line for line in statements if units(line)], chance.sample(asked, 1200) + general


def read_off_topic(data: Path) -> list[str]:
    """Questions about people, films and songs, which no place answers."""
    lines = (data / "text/everyday/tatoeba.txt").read_text(encoding="utf-8").splitlines()
    lines += (data / "text/everyday/kdconv.txt").read_text(encoding="utf-8").splitlines()[::4]
    return [line for line in lines if re.search("[?？]$", line) and 4 < len(line) < 20 and not PRACTICAL.search(line)]


def learn_enquiries(places: list[Place], talk: list[str], everyday, vocabulary: Vocabulary, mishear: Mishearing):
    """The weights of a logistic regression."""
    chance = random.Random(0)
    asked = [text for place in places for text in place.questions()]
    weighted = [(text, 1, 1.5) for text in asked] + [(padded(text, chance), 1, 0.7) for text in asked]
    weighted += [(text, 1, 0.5) for text in everyday[1]] + [(text, 0, 0.6) for text in everyday[0]]
    weighted += [(text, 0, 4.0) for text in talk]
    weighted += [(mishear(text, chance), label, weight / 2) for text, label, weight in weighted]
    features = [enquiry_features(Passage(units(text), vocabulary)) for text, _, _ in weighted]
    ends = np.cumsum([0, *map(len, features)])
    x = sparse.csr_array((np.ones(ends[-1]), np.concatenate(features), ends), (len(features), BUCKETS))
    labels, weights = np.array([each[1:] for each in weighted]).T

    def loss(w: np.ndarray) -> tuple[float, np.ndarray]:
        z = x @ w
        return weights @ (np.logaddexp(0, z) - labels * z) + w @ w, x.T @ (
            weights * (special.expit(z) - labels)
        ) + 2 * w

    return optimize.minimize(loss, np.zeros(BUCKETS), jac=True, method="L-BFGS-B", options={"maxiter": 80}).x.round(2)


def reworded(question: str, vocabulary: Vocabulary, chance: random.Random) -> str:
    """An easy paraphrase: one word left out or changed for a synonym, or idle words added."""
    words = [term.word for term in Passage(units(question), vocabulary).words]
    place = chance.randrange(len(words))
    for table in (SYNONYMS.kinds, SYNONYMS.groups):
        if groups := table.get(words[place]):
            words[place] = chance.choice([word for word, its in table.items() if groups[0] in its][:4])
            return "".join(words)
    if words[place] in SYNONYMS.fillers:
        del words[place]
    return padded("".join(words), chance)


def trials(
    place: Place, others: list[Place], talk: list[str], statements: list[str], off_topic: list[str], vocabulary, mishear
) -> Iterator:
    """The place's sheet as several owners might have written it, each with what is asked of it."""
    chance = random.Random(place.name)
    asked = [
        Case("typed", text, row.intent)
        for row, texts in zip(place.rows, place.paraphrases, strict=True)
        for text in texts
    ]
    misses = [Case("near miss", text, None) for text in place.near_misses]
    idle = [Case("talk", text, None) for text in chance.sample(talk, 8)]
    idle += [Case("statement", text, None) for text in chance.sample(statements, 10)]
    idle += [Case("off topic", text, None) for text in chance.sample(off_topic, 20)]
    easy = [Case("easy", reworded(row.question, vocabulary, chance), row.intent) for row in place.rows]
    yield place.rows, asked + misses + idle + easy

    spoken = [
        Case("misheard" if case.intent else case.group, mishear(case.text, chance), case.intent)
        for case in asked + misses
    ]
    yield place.rows, spoken + [case._replace(text=mishear(case.text, chance)) for case in easy[::2] + idle[::2]]

    # A short sheet: what the rows left out would have answered is now a near miss.
    for _ in range(2):
        rows = chance.sample(
            place.rows, chance.randint(2, len(place.rows) - 5) if chance.random() < 0.3 else len(place.rows) - 4
        )
        kept = {row.intent for row in rows}
        cases = [
            Case("varied", *case[1:]) if case.intent in kept else Case("left out", case.text, None)
            for case in asked + easy
        ]
        yield rows, chance.sample(cases, len(cases) // 3) + chance.sample(misses, 3)

    # Answers that tell nothing, and a second wording for some rows.
    second = {
        row.intent: chance.choice(texts)
        for row, texts in zip(place.rows, place.paraphrases, strict=True)
        if chance.random() < 0.5
    }
    rows = [
        replace(row, wordings=(*row.wordings, second[row.intent])) if row.intent in second else row
        for row in place.rows
    ]
    rows = (
        [replace(row, answer=chance.choice([row.question, "请咨询工作人员。"])) for row in rows]
        if chance.random() < 0.6
        else rows
    )
    cases = [Case("varied", *case[1:]) for case in asked if case.text not in second.values()]
    yield (
        rows,
        [case._replace(text=padded(case.text, chance)) if chance.random() < 0.4 else case for case in cases + misses],
    )

    # A long sheet, filled with other places' rows. Those that might answer the same questions stay out.
    own = np.array([Passage(units(text), vocabulary).vector for text in place.questions()])
    strange = [row for other in chance.sample(others, 8) for row in other.rows]
    strange = [row for row in strange if (own @ Passage(units(row.question), vocabulary).vector).max() < 0.62]
    yield (
        place.rows + strange,
        [Case("varied", *case[1:]) for case in chance.sample(asked + easy, len(asked) // 2)] + misses[:5] + idle[::3],
    )


def with_hidden_synonyms(vocabulary: Vocabulary, chance: random.Random) -> None:
    """The synonyms and the places have one author, so a stranger's words are listed less often than these."""
    groups, hints = (
        {word: its for word, its in table.items() if chance.random() > HIDDEN_SYNONYMS}
        for table in (SYNONYMS.groups, SYNONYMS.hints)
    )
    vocabulary.synonyms = replace(SYNONYMS, groups=groups, hints=hints)


class Remembering:
    """An encoder that keeps its vectors in a file, since they take most of the time."""

    def __init__(self, meaning: Meaning, path: Path) -> None:
        self._meaning, self._path = meaning, path
        self._known = pickle.loads(path.read_bytes()) if path.exists() else {}

    def encode(self, texts: Sequence[str]) -> np.ndarray:
        if new := [text for text in dict.fromkeys(texts) if text not in self._known]:
            self._known |= zip(new, self._meaning.encode(new), strict=True)
        return np.array([self._known[text] for text in texts])

    def save(self) -> None:
        self._path.write_bytes(pickle.dumps(self._known))


def gather(kind: Kind, options: argparse.Namespace, everyday, mishear: Mishearing) -> Examples:
    places, off_topic, found = read_places(), read_off_topic(options.data), []
    for fold in range(FOLDS):
        folder = options.work / str(fold)
        vocabulary = Vocabulary.load(folder)
        talk, statements = ([text for text in texts if fold_of(text) == fold] for texts in (read_talk(), everyday[0]))
        if not (folder / "enquiry.npy").exists():
            rest = [[text for text in texts if fold_of(text) != fold] for texts in (read_talk(), everyday[0])]
            seen = [place for place in places if place.fold != fold]
            np.save(folder / "enquiry.npy", learn_enquiries(seen, rest[0], (rest[1], everyday[1]), vocabulary, mishear))
        decision = Decision({"enquiry": np.load(folder / "enquiry.npy")}, kind)
        encoder = None
        if kind != "words":
            adapter = folder / "adapter.safetensors" if kind == "meaning" else None
            encoder = Remembering(
                Meaning(options.meaning if adapter else options.minilm, adapter=adapter), folder / f"{kind}.pickle"
            )
        unseen = [place for place in places if place.fold == fold]
        for place in unseen[:: 2 if kind == "other" else 1]:
            others = [other for other in unseen if other is not place]
            vocabulary.synonyms = SYNONYMS
            for number, (rows, cases) in enumerate(
                list(trials(place, others, talk, statements, off_topic, vocabulary, mishear))
            ):
                with_hidden_synonyms(vocabulary, random.Random(f"{place.name}{number}"))
                found += [
                    (case.group, places.index(place), *example)
                    for case, example in zip(
                        cases, examples_of(rows, cases, vocabulary, encoder, decision), strict=True
                    )
                ]
        if encoder:
            encoder.save()
    return Examples(*map(np.array, zip(*found, strict=True)))


def examples_of(rows: list[Row], cases: list[Case], vocabulary: Vocabulary, encoder, decision: Decision) -> Iterator:
    index = SheetIndex(rows, vocabulary, encoder and encoder.encode(texts_to_encode(rows)))
    passages = [index.read(case.text) for case in cases]
    vectors = encoder.encode([passage.text for passage in passages]) if encoder else [None] * len(cases)
    for case, passage, vector in zip(cases, passages, vectors, strict=True):
        nearest, cues = index.candidates(passage, vector)
        intents = [rows[row].intent for row in nearest]
        padding = np.full((CANDIDATES - len(cues), cues.shape[1]), np.nan, np.float32)
        yield (
            np.vstack([cues, padding]),
            intents.index(case.intent) if case.intent in intents else NONE,
            decision.enquiry(passage),
        )


def fit(examples: Examples, kind: Kind, networks: int) -> dict[str, np.ndarray]:
    """A few small networks, joined into one that gives the mean of their log odds."""
    torch.manual_seed(0)
    enquiry = np.tanh(examples.enquiry / 4)[:, None, None].repeat(CANDIDATES, 1)
    x = np.concatenate([examples.cues, enquiry], axis=2).astype(np.float32)
    mean, spread = np.nanmean(x, axis=(0, 1)), np.nanstd(x, axis=(0, 1)) + 1e-3
    absent, x = torch.tensor(np.isnan(x[:, :, 0])), torch.tensor(np.nan_to_num((x - mean) / spread))
    targets, trained = torch.tensor(examples.targets), []
    for _ in range(networks):
        network = torch.nn.Sequential(torch.nn.Linear(len(mean), HIDDEN), torch.nn.Tanh(), torch.nn.Linear(HIDDEN, 1))
        optimizer = torch.optim.Adam(network.parameters(), 0.02)
        schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, STEPS)
        for batch in torch.randint(len(x), (STEPS, 512)):
            odds = network(x[batch])[:, :, 0].masked_fill(absent[batch], -30)
            loss = torch.nn.functional.cross_entropy(torch.nn.functional.pad(odds, (0, 1)), targets[batch])
            optimizer.zero_grad()
            (loss + 6e-3 * network[0].weight.square().sum() + 3e-4 * network[2].weight.square().sum()).backward()
            optimizer.step()
            schedule.step()
        trained.append([each.detach().numpy() for each in network.parameters()])
    first, first_bias, second, second_bias = (np.concatenate(parts) for parts in zip(*trained, strict=True))
    first = (first / spread).T
    joined = (first, first_bias - mean @ first, second.ravel() / networks, second_bias.mean())
    return {f"{kind}.{number}": np.float32(each) for number, each in enumerate(joined)}


def held_out_probabilities(examples: Examples, kind: Kind) -> list[np.ndarray]:
    decisions = [
        Decision(fit(Examples(*(each[examples.places % 3 != part] for each in examples)), kind, 1), kind)
        for part in range(3)
    ]
    return [
        decisions[place % 3].probabilities(cues[~np.isnan(cues[:, 0])], enquiry)
        for place, cues, enquiry in zip(examples.places, examples.cues, examples.enquiry, strict=True)
    ]


def report(examples: Examples, probabilities: list[np.ndarray], kind: Kind) -> None:
    print(f"{kind:10} cases  first  right  wrong offered  asked")
    for group in dict.fromkeys(examples.groups):
        counts = []
        for case in np.flatnonzero(examples.groups == group):
            (sure, chosen), target = choose(probabilities[case], examples.enquiry[case]), examples.targets[case]
            right = sure and chosen == [target]
            counts.append(
                [
                    probabilities[case].argmax() == target,
                    right,
                    sure and not right,
                    target in chosen,
                    bool(chosen) and not sure,
                ]
            )
        print(f"{group:10} {len(counts):5}", *(f"{share:6.1%}" for share in np.mean(counts, axis=0)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("minilm", "meaning", "data", "work"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--only", nargs="+", default=get_args(Kind), choices=get_args(Kind))
    options = parser.parse_args()
    torch.set_num_threads(1)
    everyday, mishear = read_everyday(options.data), Mishearing(read_word_counts(options.data))
    path = options.work / "all/decision.npz"
    weights = dict(np.load(path)) if path.exists() else {}
    if "words" in options.only:
        enquiry = learn_enquiries(read_places(), read_talk(), everyday, Vocabulary.load(path.parent), mishear)
        weights["enquiry"] = enquiry.astype(np.float16)
    for kind in options.only:
        examples = gather(kind, options, everyday, mishear)
        probabilities = held_out_probabilities(examples, kind)
        (options.work / f"examples-{kind}.pickle").write_bytes(pickle.dumps((tuple(examples), probabilities)))
        report(examples, probabilities, kind)
        weights |= fit(examples, kind, NETWORKS)
    with replacing(path) as file:
        np.savez_compressed(file, **weights)


if __name__ == "__main__":
    main()
