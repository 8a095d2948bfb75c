from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from library.speak.material import LEVEL, decibels, pitch_of, sentence, take, write_corpus
from yinjie.language import Pause, analyze
from yinjie.speak import SPEECH_RATE, Synthesizer, Voice, chime
from yinjie.speak.corpus import build_voice, read_corpus
from yinjie.speak.reshaping import reshape
from yinjie.speak.selection.prosody import plan
from yinjie.speak.selection.selector import Selector
from yinjie.speak.selection.timing import Part, lay_out
from yinjie.speak.selection.viterbi import cheapest_path
from yinjie.speak.selection.voice import RecordedVoice


@pytest.fixture(scope="module")
def render(syllable_voice):
    return Synthesizer(syllable_voice).render


def test_viterbi_agrees_with_trying_every_path():
    random = np.random.default_rng(0)
    for _ in range(20):
        costs, steps = random.random((4, 3)), random.random((3, 3, 3))
        totals = {
            path: costs[range(4), path].sum() + steps[range(3), path[:-1], path[1:]].sum()
            for path in product(range(3), repeat=4)
        }
        assert tuple(cheapest_path(costs, steps)) == min(totals, key=totals.get)


def test_a_recorded_sentence_comes_out_as_it_was_recorded(sentence_voice):
    synthesizer, analysis = Synthesizer(sentence_voice), analyze("明天银行关门")
    assert {(unit.recording, unit.as_recorded) for unit in synthesizer.explain(analysis)} == {("1.wav", True)}
    units = sentence_voice.units[sentence_voice.units_of(1)]
    recorded = sentence_voice.samples(units["first_mark"][0], units["end_mark"][-1])
    said = synthesizer.render(analysis)[SPEECH_RATE // 200 :]
    inner = slice(500, len(recorded) - 1000)
    assert decibels(said[inner] - recorded[inner] + 1e-9) < decibels(recorded) - 40


def test_selection_backs_off_from_words_to_pinyin_and_other_tones(sentence_voice):
    units = {unit.char: unit for unit in Synthesizer(sentence_voice).explain(analyze("去银行，欢，亲"))}
    assert units["银"].rule in "abcd"
    assert (units["行"].recording, units["行"].position) == (units["银"].recording, units["银"].position + 1)
    assert units["行"].recorded == "hang2"
    assert (units["欢"].rule, units["去"].rule, units["亲"].rule) == ("f", "splice", "splice")
    (other,) = Synthesizer(sentence_voice).explain(analyze("青"))
    assert (other.rule, other.recorded) == ("tone", "qing3")


def test_a_missing_syllable_takes_its_initial_and_its_final_from_others(syllable_voice):
    (unit,) = Synthesizer(syllable_voice).explain(sentence("kao3"))
    assert (unit.rule, unit.recorded) == ("splice", "hao3")
    assert "kai1" in unit.reason


@pytest.mark.parametrize(("tone", "least", "most"), [(1, -2, 2.5), (2, 2.5, 12), (4, -16, -2.5)])
def test_a_missing_tone_is_given_its_contour(render, tone, least, most):
    # The voice has only lai2 and dong1.
    for toneless in ("lai", "dong"):
        pitch = pitch_of(render(sentence(f"{toneless}{tone} shi4", changes={0: {"pause_seconds": 1.0}}))[:12000])
        start = pitch[: len(pitch) // 2].min() if tone == 2 else pitch[2]
        assert least < pitch[-2] - start < most


def test_syllables_come_out_about_equally_loud(render):
    levels = []
    for spelling in ("yi1", "ba1", "dong1", "ji1", "hua1", "fei1"):
        sound = render(sentence(f"{spelling} shi4", changes={0: {"pause_seconds": 1.0}}))[:12000]
        levels.append(max(decibels(block + 1e-6) for block in sound.reshape(-1, 1200)))
    assert np.ptp(levels) < 5


def test_joins_add_no_click(render):
    # A click is a burst of high frequencies, of which these sounds have little.
    def sharpest(sound):
        return np.abs(np.diff(sound, 3)).max() / sound.std()

    spellings = "ma1 ma2 ni2 men2 ma3 lai2 ni3"
    recorded = max(sharpest(take(each)) for each in spellings.split())
    for factors in ({}, {"rate": 1.8}, {"pitch": 1.3}):
        sound = render(sentence(spellings), **factors)
        assert sharpest(np.trim_zeros(sound)) < 1.5 * recorded
        assert sound[0] == sound[-1] == 0


def test_a_question_ends_higher(render):
    statement, question = (pitch_of(render(replace(LEVEL, question=asks))) for asks in (False, True))
    assert np.median(question[-10:]) > np.median(statement[-10:]) + 2


def test_a_closing_particle_stays_high_in_a_question(syllable_voice):
    statement, question = (plan(sentence("shi4 ma5", question=asks), syllable_voice) for asks in (False, True))
    assert statement.pitch[-1, -1] < syllable_voice.pitch < question.pitch[-1, -1]


def test_pitch_declines_and_resets_and_clauses_end_slowly(syllable_voice):
    targets = plan(sentence("ma1 " * 16, changes={7: {"pause": Pause.CLAUSE}}), syllable_voice)
    pitch = targets.pitch.mean(axis=1)
    assert pitch[1] > pitch[6] + 0.5
    assert pitch[9] > pitch[14] + 0.5
    assert pitch[9] > pitch[6]
    assert targets.final[7] > 1.2 * targets.final[4]


def test_neutral_tones_are_short_and_follow_the_tone_before(syllable_voice):
    full, high, low = (plan(sentence(f"{each} shi4 ma1"), syllable_voice) for each in ("ma3 ma1", "ma3 ma5", "ma4 ma5"))
    assert high.final[1] < full.final[1]
    assert high.pitch[1, -1] > low.pitch[1, -1]


def test_erhua_ends_in_er(syllable_voice, render):
    plain, curled = sentence("hua1 kai1"), sentence("hua1 kai1", changes={0: {"erhua": True}})
    assert "er2" in Synthesizer(syllable_voice).explain(curled)[0].reason
    assert 0 < len(render(curled)) - len(render(plain)) < 0.1 * SPEECH_RATE


def test_the_cache_repeats_sentences_within_its_bound(syllable_voice):
    first, second = analyze("你好。"), analyze("再见。")
    render = Synthesizer(syllable_voice, cache_bytes=Synthesizer(syllable_voice).render(first).nbytes * 3 // 2).render
    sound = render(first)
    assert render(first) is sound
    assert not sound.flags.writeable
    render(second)
    assert render(first) is not sound
    assert np.array_equal(render(first), sound)
    assert len(render(first, rate=2)) < len(sound)


def test_foreign_speech_can_be_made_faster_and_higher():
    sound = np.concatenate([take("fei1"), take("ji1")])
    changed = reshape(sound, rate=1.5, pitch=1.26, volume=1)
    assert len(changed) == pytest.approx(len(sound) / 1.5, rel=0.02)
    assert np.median(pitch_of(changed)) - np.median(pitch_of(sound)) == pytest.approx(4, abs=0.5)


def test_the_chime_begins_and_ends_in_silence():
    sound = chime()
    assert sound[0] == sound[-1] == 0
    assert 0.1 < np.abs(sound).max() < 0.6


def test_a_final_said_only_on_its_own_gives_way_to_one_from_a_word(tmp_path):
    build_voice(read_corpus(write_corpus(tmp_path, ["您", "光临"])), tmp_path / "voice")
    explain = Synthesizer(Voice(tmp_path / "voice")).explain
    inside, alone = explain(analyze("您光临"))[0], explain(analyze("您"))[0]
    assert (inside.rule, inside.recorded, "nin2" in inside.reason) == ("splice", "lin2", True)
    assert (alone.recorded, alone.as_recorded) == ("nin2", True)


def test_a_consonant_stays_with_its_syllable_though_the_voice_runs_through_it(sentence_voice):
    # In running speech the pitch of a vowel carries on into the next initial, which lone syllables never show.
    voice = RecordedVoice(sentence_voice.path)
    voice.marks = voice.marks.copy()
    voice.marks["pitch"] = np.maximum(voice.marks["pitch"], 100)
    analysis = sentence("jin1 guan1 qi4 se4 hao3 tian1 xing2")
    targets = plan(analysis, voice)
    choices = Selector(voice).select(analysis.syllables, targets)
    kept = np.zeros(len(choices), bool)
    line = lay_out(analysis, choices, targets, kept, voice, 1.0)
    consonants = [each for each in line.segments if each.part == Part.CONSONANT]
    assert sum(not voice.units["opens"][each.unit] for each in consonants) >= 5
    for each in consonants:
        recorded = voice.seconds(*voice.units[["first_mark", "final_mark"]][each.unit])
        assert voice.seconds(each.first_mark, each.end_mark) >= 0.9 * recorded
    for each in (each for each in line.segments if each.part == Part.FINAL):
        assert voice.seconds(voice.units["end_mark"][each.unit], each.end_mark) <= 0.005
