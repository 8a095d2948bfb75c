import json
from dataclasses import replace
from difflib import SequenceMatcher

import numpy as np
import pytest
import soxr

from library.speak.material import decibels, pitch_of, run, sentence
from yinjie.errors import YinjieError
from yinjie.language import Analyzer, analyze
from yinjie.listen import Listener, Utterance
from yinjie.signal import RATE
from yinjie.speak import SPEECH_RATE, Synthesizer, Voice
from yinjie.speak.corpus.acoustics import for_listening, measure
from yinjie.speak.neural import networks
from yinjie.speak.neural.phones import transcribe
from yinjie.speak.neural.prosody import plan
from yinjie.speak.neural.vocoder import BANDS, FILTER_SIZE, HOP, POINTS, Vocoder
from yinjie.speak.sound import limit, limit_pieces
from yinjied.voices import open_voice

LONG = "各位旅客请注意，由于前方天气不好，本次列车将会晚点二十分钟，给您带来的不便我们深表歉意，请您耐心等候。"


@pytest.fixture(scope="module", params=["default", "man"])
def synthesizer(request):
    return Synthesizer(open_voice(request.param), cache_bytes=0)


def heard(sound):
    listener = Listener()
    events = listener.feed(np.pad(soxr.resample(sound, SPEECH_RATE, RATE), RATE // 2)) + listener.flush()
    return [f"{it.pinyin}{it.tone}" for event in events if isinstance(event, Utterance) for it in event.syllables]


def contour_of(sound):
    """Semitones of the loud frames, by the voice builder's tracker, which follows a fast fall."""
    frames = measure(for_listening(sound))
    return 12 * np.log2(frames.pitch[(frames.pitch > 0) & (frames.level > frames.level.max() - 18)])[1:-1]


def test_the_listener_hears_the_syllables_and_tones_that_were_meant(synthesizer):
    analysis = analyze(LONG)
    assert SequenceMatcher(None, analysis.pinyin, heard(synthesizer.render(analysis)), autojunk=False).ratio() > 0.8


@pytest.mark.parametrize("written", ["方{fang%d}", "书{shu%d}", "猫{mao%d}"])
def test_an_overridden_tone_is_spoken(synthesizer, written):
    def contour(tone):
        analysis = analyze(f"先说{written % tone}这个字。")
        only = tuple(replace(each, volume=float(n == 2)) for n, each in enumerate(analysis.syllables))
        return contour_of(synthesizer.render(replace(analysis, syllables=only)))

    level, rising, low, falling = map(contour, (1, 2, 3, 4))
    assert level[-1] > max(np.median(low) + 3, falling[-1] + 2)
    assert np.median(level) > np.median(rising) + 2
    assert rising[-1] > rising.min() + 2
    assert falling.max() > level.max() - 1


@pytest.mark.parametrize("toneless", ["ma", "yi", "shu"])
def test_a_syllable_on_its_own_has_its_full_tone(synthesizer, toneless):
    sounds = (synthesizer.render(sentence(f"{toneless}{tone}")) for tone in "1234")
    level, rising, low, falling = (contour_of(sound) for sound in sounds)
    assert np.ptp(level) < 2.5
    assert rising[-1] > rising[: len(rising) // 2].min() + 3
    assert np.median(low) < np.median(level) - 5
    assert falling[len(falling) // 2 :].min() < falling[0] - 4


def test_the_same_text_gives_the_same_samples(synthesizer):
    first = synthesizer.render(analyze(LONG))
    synthesizer.render(analyze("别的话"))
    assert np.array_equal(np.concatenate(list(synthesizer.stream(analyze(LONG)))), first)


def test_a_long_sentence_sounds_before_it_is_all_made(synthesizer, monkeypatch):
    rows, feed = [], Vocoder.feed
    monkeypatch.setattr(Vocoder, "feed", lambda self, *tracks: rows.append(len(tracks[0])) or feed(self, *tracks))
    first = next(synthesizer.stream(analyze(LONG.replace("，", ""))))
    assert first.any()
    assert 0.2 < len(first) / SPEECH_RATE <= sum(rows) * HOP / SPEECH_RATE < 0.5


def test_filters_made_in_stretches_are_those_of_one_run(synthesizer):
    syllables = analyze(LONG).syllables
    planned = plan(transcribe(syllables), syllables, False, synthesizer.voice.speaker, 1.0)
    rows = np.repeat(planned.tokens.rows, planned.frames, axis=0)
    inputs = {"rows": rows, "places": planned.places, "pitch": planned.pitch, "energy": planned.energy}
    ((whole,),) = networks.load().spectra.run(None, {name: track[None] for name, track in inputs.items()})
    times = (np.arange(len(whole), dtype=np.float32) + 0.5) / networks.ROWS_PER_FRAME
    assert networks.Filters(**inputs).at(times) == pytest.approx(whole, abs=1e-3)


def test_ssml_changes_only_the_words_inside_it(synthesizer):
    def said(attributes):
        text = f"<speak>今天开会，<prosody {attributes}>欢迎光临</prosody></speak>"
        sound = np.trim_zeros(synthesizer.render(Analyzer().analyze(text, ssml=True)))
        return np.split(sound, [np.flatnonzero(sound)[np.diff(np.flatnonzero(sound)).argmax()]])

    (before, usual), (_, slow), (same, changed), (_, soft) = map(
        said, ('rate="1"', 'rate="50%"', 'pitch="+4st" volume="-6dB"', 'volume="-6dB"')
    )
    usual, slow, changed, soft = (np.trim_zeros(each[1:]) for each in (usual, slow, changed, soft))
    assert (len(same), decibels(same)) == pytest.approx((len(before), decibels(before)), rel=0.01)
    assert len(slow) == pytest.approx(2 * len(usual), rel=0.06)
    assert np.median(pitch_of(changed)) - np.median(pitch_of(usual)) == pytest.approx(4, abs=1)
    assert decibels(changed) - decibels(usual) == pytest.approx(-6, abs=2)
    assert decibels(soft) - decibels(usual) == pytest.approx(-6, abs=0.1)


def test_half_the_volume_is_half_the_sound_even_where_the_limiter_works(synthesizer):
    whole, half = (synthesizer.render(analyze("欢迎光临"), volume=volume) for volume in (1, 0.5))
    np.testing.assert_allclose(half, whole / 2, atol=1e-6)


@pytest.mark.parametrize(
    ("text", "sounds"),
    [
        ("连WiFi", "ljɛ↗n wˈI fˌI"),
        ("3D", "sa→n dˈi"),
        ("OK吗", "ˈO kˈA ma"),
        ("在Beijing", "ʦai↘ pei↓ ʨi→ŋ"),
        ("这儿", "ꭧɤ↘ɚ"),
    ],
)
def test_english_has_english_sounds_and_chinese_names_keep_theirs(text, sounds):
    assert " ".join(each.sounds for each in transcribe(analyze(text).syllables)) == sounds


@pytest.mark.parametrize("text", ["嗯", "A", "strengths", "hmm", "好。好？好！", "x" * 30, "啊" * 99, "Wi-Fi 6"])
def test_odd_texts_give_sound_at_the_usual_level(synthesizer, text):
    sound = synthesizer.render(analyze(text))
    assert -32 < decibels(sound[sound != 0]) < -12
    assert np.abs(sound).max() < 1


def test_explain_shows_each_syllable_of_either_language():
    units = json.loads(run("say", "请连WiFi", "--explain", "--json").stdout)["units"]
    assert [(unit["char"], unit["pinyin"]) for unit in units] == [("请", "qing3"), ("连", "lian2"), *[("WiFi", "")] * 2]
    assert all(unit["rule"] == "neural" and "Hz" in unit["reason"] for unit in units)


@pytest.mark.parametrize("voicing", [0, 1])
def test_the_vocoder_keeps_level_and_pitch_however_it_is_fed(voicing):
    filters = np.zeros((160, FILTER_SIZE), np.float32)
    filters[:, POINTS + BANDS] = voicing
    tracks = filters, np.full(160, 200, np.float32), np.full(160, 0.1, np.float32)
    whole, vocoder = Vocoder().feed(*tracks), Vocoder()
    pieces = [vocoder.feed(*(track[part] for track in tracks)) for part in (slice(1), slice(1, 70), slice(70, None))]
    assert np.concatenate(pieces) == pytest.approx(whole, abs=1e-3)
    assert decibels(whole[1000:]) == pytest.approx(-20, abs=0.3)
    period = SPEECH_RATE // 200
    assert np.corrcoef(whole[1000:-period], whole[1000 + period :])[0, 1] == pytest.approx(voicing, abs=0.05)


def test_the_limiter_gives_the_same_sound_in_pieces():
    sound = np.random.default_rng(0).normal(0, 0.5, 9000).astype(np.float32)
    assert np.concatenate(list(limit_pieces(np.split(sound, [10, 3000, 3100])))) == pytest.approx(limit(sound))


def test_a_file_that_is_no_voice_is_named(tmp_path):
    (tmp_path / "voice.json").write_text('{"speaker": 7}')
    with pytest.raises(YinjieError, match=r"voice\.json is not a voice"):
        Voice(tmp_path / "voice.json")
    assert "holds no recordings" in run("voice", "export", "default", "-o", tmp_path / "labels").stderr
