"""Listening with the large model. With the tiny stand-in only the paths are tried, as its scores are noise."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from benchmarks.recognition import clips, edits, in_rooms
from support.dialogue import WAKE, saying
from support.large import needs_real_model
from support.recorded import hiss, in_chunks, names, said
from yinjie.language import analyze
from yinjie.listen import Listener, Phrase, Profile, Utterance, make_take
from yinjie.listen.final.large.scorer import LargeScorer
from yinjie.listen.model.folder import shipped_model
from yinjie.listen.stream.segment import Segment
from yinjie.signal import RATE
from yinjie.signal.audiofile import write_wav
from yinjied.cli import main
from yinjied.config.settings import Settings
from yinjied.core.core import Models
from yinjied.listeners import make_listener
from yinjied.models.listening import choose_model
from yinjied.models.store import own_folder

SENTENCE = "jin1 tian1 xia4 yu3"


def yinjie(*words):
    return CliRunner().invoke(main, [*map(str, words)], catch_exceptions=False)


def utterances(listener, samples):
    listener.reset()
    return [event for event in in_chunks(listener, samples, 8000) if isinstance(event, Utterance)]


@pytest.fixture
def recording(tmp_path):
    write_wav(tmp_path / "speech.wav", saying(SENTENCE), RATE)
    return tmp_path / "speech.wav"


@pytest.fixture
def scored(monkeypatch):
    """The seconds of each segment that the large model hears."""
    seconds, own_outputs = [], LargeScorer.own_outputs

    def noting(self, segment):
        seconds.append(len(segment.audio) / RATE)
        return own_outputs(self, segment)

    monkeypatch.setattr(LargeScorer, "own_outputs", noting)
    return seconds


@pytest.mark.parametrize(("flags", "passes"), [([], 1), (["--model", "large"], 1), (["--model", "small"], 0)])
def test_an_installed_model_hears_each_utterance_once_unless_it_is_declined(large, recording, scored, flags, passes):
    assert yinjie("listen", *flags, recording).exit_code == 0
    assert len(scored) == passes
    assert yinjie("align", *flags, recording, "今天下雨").exit_code == 0
    assert len(scored) == 2 * passes


def test_a_missing_model_is_an_error_for_a_command_and_a_warning_for_the_service(recording):
    result = yinjie("listen", "--model", "large", recording)
    assert (result.exit_code, "run `yinjie models install large`" in result.stderr) == (1, True)
    models = Models.load(Settings.model_validate({"listen": {"model": "large"}}))
    assert (models.model.state, models.model.facts, models.problems) == ("degraded", {"name": "small"}, [])
    assert [each.text for each in utterances(models.listener, saying(SENTENCE))] == ["今天下雨"]
    assert choose_model("auto").health.state == "ok"


def test_a_damaged_model_is_named_and_the_small_one_goes_on(large, recording, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    monkeypatch.setenv("XDG_DATA_DIRS", str(tmp_path / "none"))
    own_folder("large").mkdir(parents=True)
    shutil.copy(large / "manifest.json", own_folder("large"))
    (own_folder("large") / "encoder.safetensors").write_bytes(b"cut short")
    result = yinjie("listen", recording)
    assert "is damaged: encoder.safetensors has changed" in result.stderr
    assert result.stdout.endswith("今天下雨\n")
    assert choose_model("auto").health.state == "degraded"


def test_all_parts_share_one_copy(large):
    first = choose_model("auto")
    assert first.health.facts == {"name": "large"}
    assert choose_model("large").large is first.large


def test_while_asleep_it_hears_only_what_may_be_the_wake_phrase(large, tmp_path, scored):
    (path := tmp_path / "phrases.toml").write_text("wake.phrases = '你好小音'\nintents.on.phrases = '开灯'", "utf-8")
    listener = make_listener(model=choose_model("large"), phrases=path)
    assert len(utterances(listener, saying(f"{SENTENCE} 1.0 kai1 deng1"))) == 2
    assert scored == []
    utterances(listener, saying(WAKE))
    assert len(scored) == 1
    listener.listen()
    in_chunks(listener, saying(SENTENCE), 8000)
    assert len(scored) == 2


@pytest.mark.parametrize("seconds", [0.05, 1.01, 12.5])
def test_sound_of_any_length_gets_a_record_for_each_step(large, seconds):
    segment = Segment.of_recording(np.resize(saying(SENTENCE), round(seconds * RATE)), shipped_model().network)
    steps = choose_model("large").large.score(segment)
    assert len(steps) == len(segment.outputs)
    np.testing.assert_allclose(np.exp(steps["syllable"]).sum(axis=1), 1, atol=1e-3)


@needs_real_model
def test_speech_that_spans_several_windows_keeps_its_times(large):
    samples = np.tile(once := saying(SENTENCE)[: RATE * 21 // 10], 7)
    write = Listener(scorer=choose_model("large").large, max_utterance_seconds=60)
    (heard,) = utterances(write, samples)
    assert heard.text.replace("，", "") == "今天下雨" * 7
    starts = [syllable.start for syllable in heard.syllables[::4]]
    np.testing.assert_allclose(np.diff(starts), len(once) / RATE, atol=0.07)


@needs_real_model
def test_phrases_lone_syllables_and_a_profile(large, tmp_path):
    (path := tmp_path / "phrases.toml").write_text(
        "slots.n.range = [1, 12]\nintents.go.phrases = '我要去{n}楼'", encoding="utf-8"
    )
    Profile.learn(make_take(name[:-1], int(name[-1]), said(name)) for name in names([1])).save(tmp_path / "profile")
    listener = make_listener(model=choose_model("large"), phrases=path, profile=tmp_path / "profile")
    events = in_chunks(listener, saying("wo3 yao4 qu4 san1 lou2 2.0 wo3 yao4 qu4 er4 shi2 lou2"), 8000)
    assert [event.slots for event in events if isinstance(event, Phrase)] == [{"n": 3}]
    write_wav(tmp_path / "one.wav", said("tang2"), RATE)
    syllable = json.loads(yinjie("listen", "--json", "--isolated", tmp_path / "one.wav").stdout.splitlines()[0])
    assert (syllable["pinyin"], syllable["tone"]) == ("tang", 2)


@pytest.mark.parametrize("model", ["small", pytest.param("large", marks=needs_real_model)])
def test_silence_noise_and_music_give_no_text(large, model):
    time = np.arange(RATE // 3) / RATE
    notes = [sum(np.sin(2 * np.pi * 220 * 2 ** (n / 12) * k * time) / k for k in range(1, 9)) for n in (0, 4, 7, 12, 7)]
    tune = np.concatenate([note * np.exp(-6 * time) / 8 for note in notes * 2])
    sounds = np.concatenate([np.zeros(RATE), hiss(2, 0.1), np.zeros(RATE), tune]).astype(np.float32)
    assert utterances(make_listener(model=choose_model(model)), sounds) == []


@needs_real_model
@pytest.mark.skipif(not os.environ.get("YINJIE_TEST_DATA"), reason="$YINJIE_TEST_DATA is not set")
def test_it_mishears_far_fewer_of_strangers_syllables_in_rooms(large):
    data, wrong = Path(os.environ["YINJIE_TEST_DATA"]), {}
    some = in_rooms(clips(data / "taiwan/index.tsv", 12), data / "rooms")
    for model in ("small", "large"):
        listener = make_listener(model=choose_model(model))
        heard = [[s.pinyin for each in utterances(listener, x) for s in each.syllables] for _, x in some]
        said_ = [[s.pinyin for s in analyze(text).syllables] for text, _ in some]
        wrong[model] = sum(map(edits, said_, heard))
    assert wrong["large"] < 0.75 * wrong["small"]
