"""The search, against every path written out, on made-up outputs."""

import itertools

import numpy as np
import pytest

from yinjie.language.pinyin import SYLLABLES
from yinjie.listen.model.graph import OTHER_SPEECH_COST, Arc, Graph, Sound, Visit
from yinjie.listen.model.states import SILENCE, STATES, SYLLABLE_INDEX, SYLLABLE_STATES
from yinjie.listen.model.viterbi import FIRST_HALF, INITIAL, OUTSIDE, SECOND_HALF, SKIP_COST, advance

MA, SHI, GUO = (SYLLABLE_INDEX[name] for name in ("ma", "shi", "guo"))


def made_up(*steps):
    """Outputs that are sure of each step: None for silence, or a syllable and its part."""
    shapes = {"state": len(STATES), "syllable": len(SYLLABLES), "tone": 5, "edge": (3, 2)}
    outputs = np.zeros(len(steps), [(name, np.float32, shape) for name, shape in shapes.items()])
    outputs["state"], outputs["edge"] = -20, 0.98
    for row, step in zip(outputs["state"], steps, strict=True):
        row[SYLLABLE_STATES[step] if step else SILENCE] = 0
    return outputs


def whole(syllable):
    return [(syllable, part) for part in (INITIAL, FIRST_HALF, SECOND_HALF)]


def test_the_best_score_in_each_part_is_that_of_the_best_of_all_paths():
    rng = np.random.default_rng(0)
    emissions, entering = rng.normal(0, 3, (5, 3, 1)).astype(np.float32), rng.normal(0, 3, 5)
    scores = np.full((3, 1), -np.inf, np.float32)
    for emission, entry in zip(emissions, entering, strict=True):
        scores = advance(scores, entry, emission)
    best = [-np.inf] * 3
    for start in range(5):
        for rest in itertools.combinations_with_replacement(range(3), 4 - start):
            path = (INITIAL, *rest)
            skip = SKIP_COST * (SECOND_HALF in path and FIRST_HALF not in path)
            score = entering[start] + emissions[range(start, 5), path, 0].sum() - skip
            best[path[-1]] = max(best[path[-1]], score)
    np.testing.assert_allclose(scores[:, 0], best, rtol=1e-5)


def test_origins_name_the_move_that_won():
    scores, origins = np.array([[0, 0], [-9, 1], [-9, 1]], np.float32), np.empty((3, 2), np.int8)
    advance(scores, np.array([1, -1], np.float32), np.zeros((3, 2), np.float32), origins)
    assert origins.T.tolist() == [[OUTSIDE, INITIAL, INITIAL], [INITIAL, FIRST_HALF, SECOND_HALF]]


def test_a_path_gives_each_syllable_its_steps():
    outputs = made_up(None, (MA, INITIAL), *whole(MA), None, None, (SHI, INITIAL), (SHI, SECOND_HALF), None)
    graph = Graph([Arc(0, 1, Sound(GUO)), Arc(0, 1, Sound(MA)), Arc(1, 2, Sound(SHI))], [0])
    assert graph.best_path(outputs, 2) == [Visit(1, 1, 3, 5), Visit(2, 7, 8, 9)]
    assert graph.scores(outputs)[2] == pytest.approx(-SKIP_COST, abs=1e-4)
    assert graph.best_path(outputs[:3], 2) == []


def test_a_cost_settles_a_tie_and_a_loop_may_be_passed_again():
    graph = Graph([Arc(0, 0, Sound(MA), 2.0), Arc(0, 0, Sound(MA), 1.0)], [0])
    paths = graph.search(made_up(*whole(MA), *whole(MA)))
    assert [visit.arc for visit in paths.to(0)] == [1, 1] and paths.scores[0] == pytest.approx(-2, abs=1e-4)


def test_other_speech_is_spent_only_at_open_nodes():
    outputs, arcs = made_up(*whole(GUO), *whole(MA), None), [Arc(0, 1, Sound(MA))]
    assert Graph(arcs, [0], [0]).best_path(outputs, 1) == [Visit(0, 3, 4, 6)]
    assert Graph(arcs, [0], [0]).scores(outputs)[1] == pytest.approx(-3 * OTHER_SPEECH_COST, abs=1e-4)
    assert Graph(arcs, [0], [1]).scores(outputs)[1] < -30
