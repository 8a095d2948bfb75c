"""What counts against a phrase's syllable."""

import numpy as np

from support.recorded import scene
from yinjie.language.pinyin import SYLLABLES
from yinjie.listen.final.prosody import with_prosody
from yinjie.listen.model.evidence import Evidence
from yinjie.listen.model.folder import shipped_model
from yinjie.listen.model.graph import Visit
from yinjie.listen.model.states import SYLLABLE_INDEX, TONES
from yinjie.listen.stream.segment import Segment
from yinjie.understand.phrases.cues import Claim, syllable_cues
from yinjie.understand.phrases.rivals import rival_odds
from yinjie.understand.phrases.sounds import spelt

MODEL = shipped_model()


def heard_as(*alike):
    """Evidence that cannot tell these syllables apart, and rules out all others."""
    syllables, tones = np.full(len(SYLLABLES), -20, np.float32), np.full(TONES, -20, np.float32)
    for name in alike:
        syllables[SYLLABLE_INDEX[name[:-1]]] = tones[int(name[-1]) - 1] = 0
    return Evidence(syllables, tones)


def odds(phrase, *heard):
    return rival_odds(MODEL.trigram, spelt(phrase), [heard_as(*each.split("|")) for each in heard])


def test_a_rival_that_makes_a_word_counts_more_than_one_that_does_not():
    assert odds("zhong1 guo2", "zhong1", "guo2|hua2")[1, 0] < odds("zhong1 guo2", "zhong1", "guo2|huo2")[1, 0] - 2
    assert odds("yin2 hang2", "yin2|min2", "hang2")[0, 0] < odds("yin2 hang2", "yin2|lin2", "hang2")[0, 0] - 1


def test_a_phrase_that_is_no_word_loses_nothing_by_that():
    np.testing.assert_allclose(odds("pou3 niang4", "pou3", "niang4"), odds("zhong1 guo2", "zhong1", "guo2"), atol=4)
    assert odds("pou3 niang4", "pou3", "niang4").min() > 15


def test_another_tone_is_a_rival_but_no_other_spelling():
    against_all, against_spellings = odds("yan3 jing1", "yan3", "jing1|jing4")[1]
    assert against_all < 6 and against_spellings > 15


def test_a_sound_that_an_accent_merges_with_the_listed_one_is_no_rival():
    samples = scene(0.3, "san1", 0.3)[0]
    outputs = with_prosody(Segment.of_recording(samples, MODEL.network).outputs, samples)
    claim = Claim(Visit(0, 10, 14, len(outputs) - 10), spelt("shan1")[0])

    def log_share(merged):
        claims = [claim._replace(merged=frozenset([SYLLABLE_INDEX[merged]]))]
        return 4 * syllable_cues(outputs, claims, 1, False, MODEL.calibration, MODEL.trigram)[0, 0]

    assert log_share("san") > -0.5 and log_share("shang") < -2
