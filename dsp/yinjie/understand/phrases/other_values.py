"""How much likelier the number that was heard is than those that differ from it by one syllable."""

from collections.abc import Iterator, Sequence
from itertools import count, groupby, islice, pairwise
from typing import NamedTuple

import numpy as np

from yinjie.listen.model.graph import Arc, Graph, Sound
from yinjie.listen.model.network import NetworkOutputs
from yinjie.signal import Floats
from yinjie.understand.phrases.any_number import DECIMAL_UNITS, DIGITS, UNUSUAL_COST
from yinjie.understand.phrases.compiled import CompiledPhrases
from yinjie.understand.phrases.cues import Claim
from yinjie.understand.phrases.draft import ArcLabel
from yinjie.understand.phrases.sounds import LETTERS, NUMBER_SOUNDS, spelt

_CHARS = DIGITS + "两十百千万负"
_HIDDEN = "一二五幺"
_HESITATIONS = spelt("en e a")
_REACH = 12  # steps beyond a number that has no neighbour in the phrase

# In the units of a path's score, which counts each syllable's evidence several times over.
_HESITATION_COST = 2.0
_PADDED_COST = 6.0
_TEMPERATURE = 2.5


class Saying(NamedTuple):
    """One saying of a phrase on a best path, which was searched in `steps` with `bonus`."""

    steps: NetworkOutputs
    bonus: Floats
    labels: Sequence[ArcLabel]
    claims: Sequence[Claim]
    amid_speech: bool


def value_chance(phrases: CompiledPhrases, saying: Saying) -> float:
    """The chance that the numbers in a saying have the values that the best path gave them."""
    margins, labels = [], saying.labels
    for slot, group in groupby(range(len(labels)), lambda n: labels[n].slot):
        places = [n for n in group if labels[n].text in NUMBER_SOUNDS]
        if slot and places and phrases.is_number(labels[places[0]]):
            margins.append(_margin(phrases, saying, range(places[0], places[-1] + 1)))
    for (slot, letter), group in groupby(range(len(labels)), lambda n: (labels[n].slot, labels[n].char)):
        run = list(group)
        if slot and letter in LETTERS and phrases.file.slots[slot].code and sum(bool(labels[n].text) for n in run) == 1:
            margins.append(_letter_margin(saying, range(run[0], run[-1] + 1), phrases.file.slots[slot].letters))
    return float(np.prod(1 / (1 + np.exp(-np.array(margins).clip(-99) / _TEMPERATURE))))


def _letter_margin(saying: Saying, places: range, listed: str) -> float:
    """By how much the letter at `places` leads the other letters of its slot."""
    claims, own = saying.claims[places.start : places.stop], saying.labels[places.start].char
    arcs, nodes = [], count(3)
    for letter in dict.fromkeys(own + listed):
        for name in LETTERS[letter]:
            way = [0, *islice(nodes, len(name) - 1), 1 if letter == own else 2]
            arcs += [Arc(*pair, sound) for pair, sound in zip(pairwise(way), name, strict=True)]
    if not set(listed) - {own}:
        return np.inf
    scores = Graph(arcs, [0]).scores(saying.steps[claims[0].visit.start : claims[-1].visit.end])
    return float(scores[1] - scores[2])


def _edits(label: ArcLabel, places: range) -> Iterator[tuple[int, int, list[ArcLabel]]]:
    """Each is to replace the labels from one place up to another."""
    others = [label._replace(text=char, char=char, adds=label.adds and f"点{char}") for char in _CHARS]
    for place in (*places, places.stop):
        yield from ((place, place, [other]) for other in others)
        if place < places.stop:
            yield from ((place, place + 1, [other]) for other in others)
            yield place, place + 1, []


def _margin(phrases: CompiledPhrases, saying: Saying, places: range) -> float:
    """By how much the number at `places` leads its best rival. One graph holds it, and a copy that an edit leads to."""
    labels, claims = saying.labels, saying.claims
    first, stop = max(0, places.start - 1), min(len(claims), places.stop + 1)
    sounds: list[Sound] = [claim.sound for claim in claims[first:stop]]
    copy = len(sounds) + 1
    arcs = [Arc(base + n, base + n + 1, sound) for base in (0, copy) for n, sound in enumerate(sounds)]
    # As in the search, no hesitation follows a number that ends its phrase: 呃 is too like 二.
    ends = {base + place - first for base in (0, copy) for place in {places.start, places.stop} - {len(claims)}}
    arcs += [Arc(node, node, sound, _HESITATION_COST) for node in sorted(ends) for sound in _HESITATIONS]
    slot = labels[places.start].slot
    assert slot

    def reading(edited: Sequence[ArcLabel]) -> tuple[object, object]:
        return phrases.grammar.read(slot, "".join(each.adds or each.text for each in edited if each.slot == slot))

    value, misfit = reading(labels)
    for start, end, new in _edits(labels[places.start], places):
        other, other_misfit = reading([*labels[:start], *new, *labels[end:]])
        # Of two numbers that do not fit, it matters little which was said.
        if other is None or other == value or (misfit and other_misfit):
            continue
        # People mostly say what fits. But the network loses syllables, so a longer number is never held unlikely.
        cost, source, target = UNUSUAL_COST * bool(other_misfit and start < end), start - first, copy + end - first
        if new:
            arcs.append(Arc(source, target, NUMBER_SOUNDS[new[0].text], cost))
        elif end < stop:
            arcs.append(Arc(source, target + 1, sounds[end - first], cost))
        elif source:
            arcs.append(Arc(source - 1, target, sounds[source - 1], cost))
    # The decimal of 二十六度五 may hide in its unit.
    may_go_on = phrases.file.slots[slot].decimal and stop == len(labels) and labels[-1].char in DECIMAL_UNITS
    for char in _HIDDEN if may_go_on and "点" not in (each.text for each in labels) else "":
        arcs.append(Arc(copy - 1, 2 * copy - 1, NUMBER_SOUNDS[char]))
    begin = claims[first].visit.start - _REACH * (first == places.start)
    finish = claims[stop - 1].visit.end + _REACH * (stop == len(claims))
    free = [0] * (first == places.start) + [copy - 1, 2 * copy - 1] * (stop == places.stop)
    near = slice(max(0, begin), finish)
    graph = Graph(arcs, [0], free if saying.amid_speech else ())
    scores = graph.search(saying.steps[near], traced=False, bonus=saying.bonus[near]).scores
    # A lone digit is seldom meant for 003, and is often what is left when the next was lost.
    runs = phrases.file.slots[slot].runs
    padded = len(places) == 1 and any(len(run) > 1 for run in runs)
    return float(scores[copy - 1] - scores[2 * copy - 1]) - _PADDED_COST * padded
