"""Turns the model-labelled templates in examples/ into sentences.

A file holds the examples for one question. `[meaning] value value ...` starts a section, and each line under it is a
template in which `_` stands for one of the values, or `{...}` holds a value of its own. That place has the section's
meaning. `?` is any digit and `!` is any but 0. `<a|b>` is a choice of words, and `〃` repeats the last one chosen.
`…` is a few words at random, so a template with it shows what to do where no word gives a hint.

Random words and other sentences are also put around each template, so that only its own words come to count.
A template that begins or ends with `，` has nothing but another sentence on that side.
"""

import random
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from yinjie.language.normalize.measures import MEASURES
from yinjie.language.segment import NUMERALS

EXAMPLES = Path(__file__).with_name("examples")
_CHOICE = re.compile(r"<([^<>]*\|[^<>]*)>")
_DRAWS_PER_WORD = 10
_LEAST_DRAWS = 40
_DRAWS_WITH_RANDOM_WORDS = 400


class Template(NamedTuple):
    meaning: str
    values: list[str]
    text: str


class Example(NamedTuple):
    template: Template
    text: str
    start: int
    end: int


def read_templates(question: str) -> list[Template]:
    templates, meaning, values = [], "", []
    for line in (EXAMPLES / f"{question}.txt").read_text(encoding="utf-8").splitlines():
        if heading := re.fullmatch(r"\[(\S+)\](.*)", line):
            meaning, values = heading[1], heading[2].split()
        elif line and not line.startswith("# "):
            if line.count("_") + line.count("{") != 1:
                raise ValueError(f"{question}.txt: {line!r} must mark exactly one place")
            templates.append(Template(meaning, values, line))
    return templates


def read_words(path: Path, chance: random.Random) -> list[str]:
    """A sample from lines of word<TAB>pinyin<TAB>count, in which rare words come more often than in text.

    Numerals and measure words are left out, since they would change what a number beside them means.
    """
    rows = [line.split("\t") for line in path.read_text(encoding="utf-8").splitlines()[1:]]
    plain = [row for row in rows if row[0][0] not in NUMERALS and not re.fullmatch(f"第|{MEASURES}", row[0])]
    return chance.choices([row[0] for row in plain], [int(row[2]) ** 0.7 for row in plain], k=100_000)


def _digits(value: str, chance: random.Random) -> str:
    return re.sub("[?!]", lambda mark: str(chance.randint(mark[0] == "!", 9)), value)


def _sentences(template: Template, chance: random.Random) -> Iterator[str]:
    """Every word of every choice comes several times. The place is in braces."""
    parts = _CHOICE.split(template.text)
    choices = [part.split("|") if i % 2 else [part] for i, part in enumerate(parts)]
    rounds: list[list[str]] = [[] for _ in choices]
    least = _DRAWS_WITH_RANDOM_WORDS if "…" in template.text else _LEAST_DRAWS
    for _ in range(max(least, _DRAWS_PER_WORD * max(map(len, choices)))):
        rounds = [left or chance.sample(words, len(words)) for left, words in zip(rounds, choices, strict=True)]
        chosen = [left.pop() for left in rounds]
        text = "".join(part.replace("〃", chosen[i - 1]) for i, part in enumerate(chosen))
        yield _digits(text.replace("_", f"{{{chance.choice(template.values)}}}") if "_" in text else text, chance)


def draw(templates: list[Template], words: list[str], chance: random.Random) -> Iterator[Example]:
    def some_words(share: float = 1) -> str:
        return "".join(chance.choices(words, k=chance.randint(1, 3))) if chance.random() < share else ""

    drawn = [(it, re.sub("…", lambda _: some_words(), text)) for it in templates for text in _sentences(it, chance)]

    def neighbour(form: str) -> str:
        return form.format(re.sub("[{}]", "", chance.choice(drawn)[1]).strip("，")) if chance.random() < 0.4 else ""

    for template, text in drawn:
        opening = some_words(0.6 * (text[0] != "，"))
        ending = some_words(0.4 if text[-1] == "}" else 0.6 * (text[-1] != "，"))
        whole = neighbour("{}，") + opening + text.strip("，") + ending + neighbour("，{}")
        yield Example(template, re.sub("[{}]", "", whole), whole.index("{"), whole.index("}") - 1)
