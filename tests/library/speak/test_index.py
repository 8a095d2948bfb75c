import math
from itertools import combinations

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from yinjie.language import analyze
from yinjie.speak.selection.index import InvertedIndex, common_members, hashed, minimum_cover
from yinjie.speak.selection.rules import RULES, Site, rule_keys

families = st.lists(st.sets(st.integers(0, 8), min_size=1, max_size=4), min_size=1, max_size=9)


def arrays(sets):
    return [np.array(sorted(members), np.uint32) for members in sets]


@given(families)
@settings(deadline=None, max_examples=200)
def test_the_greedy_cover_is_a_cover_within_the_bound_of_the_least(sets):
    cover = minimum_cover(arrays(sets))
    assert all(members.intersection(cover) for members in sets)
    trials = (trial for size in range(1, 10) for trial in combinations(range(9), size))
    least = len(next(trial for trial in trials if all(members.intersection(trial) for members in sets)))
    assert least <= len(cover) <= least * (math.log(len(sets)) + 1)
    assert (len(cover) == 1) == (least == 1)


@given(families)
@settings(deadline=None, max_examples=50)
def test_intersection_agrees_with_python_sets(sets):
    assert common_members(arrays(sets)).tolist() == sorted(set.intersection(*sets))


def test_greed_can_miss_the_least_cover():
    # 1 and 2 would do, but 0 touches the most sets.
    assert minimum_cover(arrays([{0, 1}, {0, 1}, {0, 2}, {0, 2}, {1}, {2}])) == [0, 1, 2]


def test_sets_with_no_member_are_passed_over():
    assert minimum_cover(arrays([set(), {3}])) == [3]
    assert minimum_cover(arrays([set()])) == []


def test_an_index_keeps_order_and_drops_repeats():
    index = InvertedIndex.of(hashed("ababa"), np.array([7, 1, 7, 2, 3]))
    assert [found.tolist() for found in index.find(["a", "b", "c", ""])] == [[7, 3], [1, 2], [], []]


def test_words_characters_and_pinyin_lead_to_recordings_and_those_to_units(sentence_voice):
    word, char, pinyin = sentence_voice.companions.find(["银行", "今jin1", "jin1"])
    assert (word.tolist(), char.tolist(), pinyin.tolist()) == ([1, 2], [0], [0, 5])
    said = [sentence_voice.site(unit).spelling for unit in sentence_voice.units_of(4)]
    assert said == analyze("欢迎光临").pinyin


def test_each_rule_is_the_best_match_for_its_own_context():
    def first_rule(*recorded):
        """The wanted syllable is 语 of 说/语音/好; `recorded` has its match second."""

        def keys(entries):
            parts = [entry.split() for entry in entries]
            return list(rule_keys([Site(pinyin, word, int(place), False) for pinyin, word, place in parts]))[1]

        wanted = keys(["shuo1 说 0", "yu3 语音 0", "yin1 语音 1", "hao3 好 0"])
        return next(rule for rule, a, b in zip(RULES, wanted, keys(recorded), strict=True) if a and a == b)

    word = "yu3 语音 0", "yin1 语音 1"
    assert [
        first_rule("shuo1 说 0", *word, "hao3 好 0"),
        first_rule("shuo1 说 0", *word, "da4 大 0"),
        first_rule("ting1 听 0", *word, "hao3 好 0"),
        first_rule("ting1 听 0", *word, "da4 大 0"),
        first_rule("shuo1 说 0", "yu3 语 0", "yin1 音 0"),
        first_rule("shuo1 说 0", "yu3 语 0", "da4 大 0"),
        first_rule("ting1 听 0", "yu3 语 0", "yin1 音 0"),
        first_rule("shuo1 说 0", "yu3 雨 0", "yin1 阴 0"),
        first_rule("shuo1 说 0", "yu3 雨 0", "da4 大 0"),
        first_rule("ting1 听 0", "yu3 雨 0", "yin1 阴 0"),
        first_rule("ting1 听 0", "yu3 语 0", "da4 大 0"),
        first_rule("ting1 听 0", "yu3 雨 0", "da4 大 0"),
        first_rule("shuo1 说 0", "yu4 语音 0", "yin1 语音 1", "hao3 好 0"),
    ] == list(RULES)
