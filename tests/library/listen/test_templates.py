import numpy as np
import pytest

from support.recorded import hiss, names, said, scene, vowel
from yinjie.errors import YinjieError
from yinjie.listen import Profile, make_take
from yinjie.listen.classic.template.parts import split_syllable
from yinjie.listen.classic.template.recognizer import TemplateRecognizer, Templates
from yinjie.listen.isolated import lone_syllable
from yinjie.listen.stages import SampleSpan
from yinjie.listen.tones import ToneFinder
from yinjie.signal import RATE


def guess(profile, samples):
    return TemplateRecognizer(Templates(profile.codebooks), profile.register).recognize(
        samples, SampleSpan(0, len(samples))
    )


def test_takes_that_were_not_enrolled_are_recognised(profile):
    guesses = {name[:-1]: guess(profile, said(name)) for name in names([1])}
    assert np.mean([g.ranked[0] == syllable for syllable, g in guesses.items()]) >= 0.85
    assert np.mean([g.tone == 1 for g in guesses.values()]) >= 0.85
    assert all(syllable in g.ranked and len(set(g.ranked)) == 3 for syllable, g in guesses.items())


def test_loudness_does_not_matter(profile):
    loud, quiet = guess(profile, said("shu1")), guess(profile, said("shu1") / 300)
    assert quiet[:2] == loud[:2] and quiet.confidence == pytest.approx(loud.confidence, abs=1e-3)


def test_a_syllable_that_was_not_enrolled_gets_less_confidence(profile):
    known = np.mean([guess(profile, said(name)).confidence for name in names([1])])
    assert np.mean([guess(profile, said(name)).confidence for name in ("zhe1", "dun1", "sen1")]) < known


def test_the_initial_is_long_in_a_fricative_and_short_in_a_stop():
    assert len(split_syllable(said("shu1")).initial) > 1.4 * len(split_syllable(said("bu4")).initial)


@pytest.mark.parametrize("samples", [hiss(0.001, 0.1), hiss(0.2, 0), hiss(3, 0.1)])
def test_any_span_gets_an_answer(profile, samples):
    assert 0 < guess(profile, samples).confidence <= 1


def test_one_take_is_enough_for_a_profile():
    assert guess(Profile.learn([make_take("ma", 1, said("ma1"))]), said("ma2")).ranked == ("ma",)


@pytest.mark.parametrize("voice", [110, 240])
@pytest.mark.parametrize(("tone", "contour"), [(1, (3, 3)), (2, (-2, -1.5, 4)), (3, (-3, -7, -7, -2)), (4, (5, 2, -5))])
def test_tones_follow_the_contour_in_any_voice(voice, tone, contour):
    samples = vowel(voice * 2 ** (np.array(contour) / 12), loudness=(1, 0.5, 0.7) if tone == 3 else (1, 1, 0.6))
    assert ToneFinder().tone(samples) == ToneFinder(12 * np.log2(voice / 100)).tone(samples) == tone


def test_a_level_syllable_is_a_third_tone_when_it_is_low_for_the_speaker():
    samples = vowel((155, 148), 0.25)
    assert (ToneFinder(4).tone(samples), ToneFinder(13).tone(samples)) == (1, 3)


def test_the_lone_syllable_is_found_in_noise_and_apart_from_a_click():
    samples, [times] = scene(1.0, "shu1", 0.6)
    samples[3000:3040] = 0.3
    assert np.divide(lone_syllable(samples + hiss(9, 1e-3)[: len(samples)]), RATE) == pytest.approx(times, abs=0.06)
    assert lone_syllable(vowel(200, 0.5)) == pytest.approx((0, RATE / 2), abs=320)


@pytest.mark.parametrize(
    ("syllable", "samples", "cause"),
    [
        ("ma", hiss(1, 0), "no speech"),
        ("ma", hiss(1, 0.05), "no speech"),
        ("ma", np.pad(vowel(120, 2.5), RATE), "too long"),
        ("mama", hiss(1, 0), "not a plain"),
    ],
)
def test_a_bad_take_is_refused(syllable, samples, cause):
    with pytest.raises(YinjieError, match=cause):
        make_take(syllable, 1, samples)
