"""What neural and recorded voices must both do."""

from dataclasses import replace

import numpy as np
import pytest

from library.speak.material import LEVEL, decibels, pitch_of, sentence
from yinjie.errors import YinjieError
from yinjie.language.pinyin import SYLLABLES
from yinjie.speak import SPEECH_RATE, Synthesizer
from yinjied.voices import open_voice


@pytest.fixture(scope="module", params=["recorded", "default", "man"])
def voice(request, syllable_voice):
    return syllable_voice if request.param == "recorded" else open_voice(request.param)


@pytest.fixture(scope="module")
def render(voice):
    return Synthesizer(voice).render


@pytest.fixture
def leeway(voice, syllable_voice):
    """A neural voice plans its tune anew for each rate, and fades in and out inside its pauses."""
    return 1 if voice is syllable_voice else 2


def test_it_can_say_every_syllable_in_every_tone(render):
    for first in range(0, len(SYLLABLES), 20):
        some = SYLLABLES[first : first + 20]
        spellings = " ".join(f"{toneless}{n % 5 + 1}" for n, toneless in enumerate(some))
        sound = render(sentence(spellings, changes={0: {"erhua": True}}))
        assert 0.15 < len(sound) / SPEECH_RATE / len(some) < 0.45
        assert -32 < decibels(sound) < -17


@pytest.mark.parametrize("rate", [0.5, 2.0])
def test_rate_changes_length_and_not_pitch(render, rate, leeway):
    usual, changed = render(LEVEL), render(LEVEL, rate=rate)
    assert len(changed) == pytest.approx(len(usual) / rate, rel=0.03)
    assert np.median(pitch_of(changed)) == pytest.approx(np.median(pitch_of(usual)), abs=0.6 * leeway)


@pytest.mark.parametrize("pitch", [0.75, 1.5])
def test_pitch_changes_pitch_and_not_length(render, pitch):
    usual, changed = render(LEVEL), render(LEVEL, pitch=pitch)
    assert len(changed) == pytest.approx(len(usual), rel=0.01)
    assert np.median(pitch_of(changed)) - np.median(pitch_of(usual)) == pytest.approx(12 * np.log2(pitch), abs=0.6)


def test_volume_scales_and_never_clips(render):
    loud = sentence("ba4 ma4 hua1 ba1", changes={n: {"volume": 2.0} for n in range(4)})
    assert decibels(render(LEVEL, volume=0.5)) == pytest.approx(decibels(render(LEVEL)) - 6, abs=0.1)
    assert not render(LEVEL, volume=0).any()
    assert 0.9 < np.abs(render(loud, volume=2)).max() < 0.98


@pytest.mark.parametrize("factors", [{"rate": 0}, {"rate": float("nan")}, {"pitch": 9}, {"volume": -1}])
def test_a_factor_out_of_range_is_named(render, factors):
    with pytest.raises(YinjieError, match=f"the {next(iter(factors))} must be from"):
        render(LEVEL, **factors)


def test_breaks_last_as_long_as_asked_at_any_rate(render, leeway):
    broken = replace(sentence("ma1 ma1", changes={0: {"pause_seconds": 1.0}}), lead_seconds=0.5)
    heard = np.flatnonzero(render(broken, rate=2))
    assert heard[0] / SPEECH_RATE == pytest.approx(0.5, abs=0.02 * leeway)
    assert np.diff(heard).max() / SPEECH_RATE == pytest.approx(1, abs=0.02 * leeway)
    assert len(render(replace(broken, syllables=()))) == SPEECH_RATE // 2
