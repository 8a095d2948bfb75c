"""Typed text matches by its characters, and then by their sounds."""

from support.dialogue import events_of, phrases_of, typed
from support.paths import ROOT
from yinjie.listen import Unknown
from yinjie.listen.phrases import Phrases


def test_the_characters_count_however_the_sentence_would_be_read():
    assert typed(Phrases(ROOT / "examples/kiosk/phrases.toml"), "收费处在哪里").slots == {"place": "cashier"}


def test_a_homophone_counts_only_where_no_phrase_has_the_character(tmp_path):
    phrases = phrases_of(tmp_path, 'intents.he.phrases = "他来了"\nintents.she.phrases = "她来了"')
    assert [typed(phrases, text).intent for text in ("她来了", "他来了", "它来了")] == ["she", "he", "he"]


def test_a_missing_syllable_is_named_as_missing(tmp_path):
    phrases = phrases_of(tmp_path, "卫生间在哪里\n", "list.txt")
    (spoken,) = (event for event in events_of(phrases, "wei4 sheng1 jian1 zai4 na3") if isinstance(event, Unknown))
    for nearest in (typed(phrases, "卫生间在哪").nearest, spoken.nearest):
        assert (nearest.reason, nearest.worst_syllable, nearest.heard_as) == ("incomplete", "里", None)


def test_text_with_nothing_to_say_is_unknown(tmp_path):
    assert typed(phrases_of(tmp_path, "开灯\n", "list.txt"), "……？").nearest is None
