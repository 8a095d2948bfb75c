"""The shipped model. Its recorded speech here is a speaker it was trained on; test_strangers.py has others."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import soxr

from support.recorded import hiss, in_chunks, names, said, scene
from yinjie.errors import YinjieError
from yinjie.language.pinyin import SYLLABLES
from yinjie.listen import Activity, Listener, Profile, Syllable, Utterance, make_take
from yinjie.listen.model.evidence import Evidence
from yinjie.listen.model.features import STEP
from yinjie.listen.model.folder import SmallModel, shipped_model
from yinjie.listen.model.lattice import Lattice
from yinjie.listen.model.network import NetworkStream
from yinjie.listen.model.ngram import START
from yinjie.listen.stages import SampleSpan
from yinjie.listen.stream.speech import is_background
from yinjie.signal import RATE

MODEL = shipped_model()
WORDS = ("zhong1", "guo2", "ren2", "min2", "yin2", "hang2")


def utterances(samples, **options):
    return [e for e in in_chunks(Listener(**options), samples, 4000) if isinstance(e, Utterance)]


def spelt(utterance):
    return tuple(f"{s.pinyin}{s.tone}" for s in utterance.syllables)


def tune(seconds):
    time = np.arange(RATE // 3) / RATE
    notes = np.random.default_rng(1).choice([196, 220, 247, 294, 330, 392], 3 * seconds)
    played = [sum(np.sin(2 * np.pi * n * f * time) / n for n in range(1, 9)) * np.exp(-6 * time) for f in notes]
    return 0.05 * np.concatenate(played).astype(np.float32)


def test_syllables_come_with_their_tones_and_true_edges():
    samples, times = scene(0.5, *WORDS, 0.5)
    (heard,) = utterances(samples)
    assert spelt(heard) == WORDS
    assert np.abs(np.array([s.start for s in heard.syllables]) - np.array(times)[:, 0]).max() < 0.07
    assert abs(heard.end - times[-1][1]) < 0.1
    assert all(len(s.alternatives) == 2 and s.pinyin not in s.alternatives for s in heard.syllables)


def test_syllables_are_published_while_the_speaker_goes_on():
    samples, _ = scene(0.5, *WORDS, 1.0)
    listener = Listener()
    delays = [
        (at + 160) / RATE - event.end
        for at in range(0, len(samples), 160)
        for event in listener.feed(samples[at : at + 160])
        if isinstance(event, Syllable)
    ]
    assert len(delays) == len(WORDS) and np.median(delays) < 0.35


@pytest.mark.parametrize("segmenter", ["model", "energy"])
def test_events_do_not_depend_on_chunks_or_loudness(segmenter):
    samples = scene(0.4, *WORDS[:3], 1.2, *WORDS[3:], 0.2)[0]
    samples += hiss(len(samples) / RATE + 1, 0.001)[: len(samples)]

    whole = in_chunks(Listener(segmenter=segmenter), samples, len(samples))
    assert [spelt(e) for e in whole if isinstance(e, Utterance)] == [WORDS[:3], WORDS[3:]]
    for size in (97, 480, 2500):
        assert in_chunks(Listener(segmenter=segmenter), samples, size) == whole
    assert [spelt(u) for u in utterances(samples / 30, segmenter=segmenter)] == [WORDS[:3], WORDS[3:]]


def test_the_network_looks_at_most_250_ms_ahead():
    samples = scene(0.2, *WORDS)[0]
    cut = 40 * STEP
    other = np.concatenate([samples[: cut + RATE // 4], hiss(1, 0.3)])
    ours, theirs = (NetworkStream.of(MODEL.network, x).outputs["state"] for x in (samples, other))
    np.testing.assert_allclose(ours[:41], theirs[:41], atol=1e-3)
    assert np.abs(ours[50] - theirs[50]).max() > 1


def test_the_model_is_small_and_keeps_to_one_thread():
    assert sum(path.stat().st_size for path in MODEL.folder.iterdir()) < 10_000_000
    options = MODEL.network.session.get_session_options()
    assert options.intra_op_num_threads == 1
    assert options.get_session_config_entry("session.intra_op.allow_spinning") == "0"


def test_a_narrow_microphone_is_understood():
    samples = soxr.resample(soxr.resample(scene(0.5, *WORDS, 0.5)[0], RATE, 8000), 8000, RATE)
    assert spelt(utterances(samples)[0]) == WORDS


def test_music_opens_the_endpointer_but_gives_no_event():
    music = np.concatenate([hiss(1, 1e-4), tune(6)])
    profile = Profile.learn(make_take(name[:-1], 1, said(name)) for name in names([1])[:3])
    assert utterances(music, segmenter="energy", recognizer="template", profile=profile)
    assert in_chunks(Listener(), music, 4000) == []


def test_a_pause_ends_an_utterance_though_music_goes_on():
    speech = scene(1.0, *WORDS[:2], 2.0, *WORDS[2:4], 2.0)[0]
    events = in_chunks(Listener(), speech + 0.3 * tune(8)[: len(speech)], 4000)
    assert [len(e.syllables) for e in events if isinstance(e, Utterance)] == [2, 2]
    assert [e.speech for e in events if isinstance(e, Activity)] == [True, False, True, False]


def test_a_syllable_alone_is_named_in_each_tone():
    listener = Listener()
    heard = {name: listener.isolated(said(name))[0] for name in names([1, 2, 3, 4])}
    assert np.mean([name[:-1] in (s.pinyin, *s.alternatives) for name, s in heard.items()]) > 0.9
    for tone in range(1, 5):
        assert np.mean([heard[name].tone == tone for name in names([tone])]) >= 0.7


def test_a_syllable_said_alone_is_not_drawn_to_a_commoner_one():
    rare = ["pou3", "shai4", "niang4", "sou1"]
    assert [spelt(u) for name in rare for u in utterances(scene(0.5, name, 1)[0])] == [(name,) for name in rare]


@pytest.mark.parametrize(("gain", "gap", "dropped"), [(0.3, 0.2, True), (0.3, 0, False), (1, 0.2, False)])
@pytest.mark.parametrize("doubtful", [0, 2])
def test_a_doubtful_syllable_counts_unless_it_is_weak_and_apart(gain, gap, dropped, doubtful):
    samples, times = scene(0.5, "ni3", gap, "hao3", gap, "ma1", 0.5)
    spans = [SampleSpan(round(start * RATE), round(end * RATE)) for start, end in times]
    samples[slice(*spans[doubtful])] *= gain
    assert is_background(samples, spans[doubtful], spans[1], [spans[1]]) == dropped


def test_the_network_is_not_run_for_every_short_block(monkeypatch):
    runs, answer = [], NetworkStream._answer
    monkeypatch.setattr(NetworkStream, "_answer", lambda stream, rows: runs.append(len(rows)) or answer(stream, rows))
    in_chunks(Listener(), scene(0.5, *WORDS, 1)[0], 3 * STEP)
    assert np.median(runs) == 6 and 3 in runs, runs


def test_the_trigram_is_a_distribution():
    zhong1, guo2 = SYLLABLES.index("zhong") * 5, SYLLABLES.index("guo") * 5 + 1
    chances = MODEL.trigram.chances(np.array([START, zhong1, 7]), np.array([zhong1, guo2, 7]), np.arange(START))
    np.testing.assert_allclose(chances.sum(axis=2), 1, atol=0.06)
    assert chances[0, 0].argmax() == guo2


def test_what_follows_settles_a_doubt():
    def sounding(tone, **scores):
        syllables = np.array([scores.get(s, -30) for s in SYLLABLES], np.float32)
        return Evidence(syllables, np.where(np.arange(1, 6) == tone, 0, -30).astype(np.float32))

    lattice = Lattice(MODEL.trigram, MODEL.words)
    assert lattice.add(sounding(2, yin=-3, ying=0), SampleSpan(0, 3000)).ranked[0] == "ying"
    lattice.add(sounding(2, hang=0), SampleSpan(3000, 6000))
    assert [guess.ranked[0] for guess in lattice.in_hindsight()[0]] == ["yin", "hang"]


@pytest.fixture(scope="module")
def speaker():
    return Profile.learn(make_take(name[:-1], int(name[-1]), said(name)) for name in names([1, 2]))


def test_enrolment_helps_with_other_takes_and_rules_nothing_out(speaker):
    def misses(listener):
        return sum(listener.isolated(said(name))[0].pinyin != name[:-1] for name in names([3, 4]))

    assert misses(Listener(profile=speaker)) < misses(Listener())
    assert Listener(profile=speaker).isolated(said("zhong1"))[0].pinyin == "zhong"
    assert spelt(utterances(scene(0.5, *WORDS, 0.5)[0], profile=speaker)[0]) == WORDS


def test_a_profile_outlives_the_weights_that_it_was_made_with(speaker, tmp_path):
    made = speaker.embeddings(MODEL.network)
    replace(speaker, _embeddings={MODEL.network.mark: np.ones_like(made)}).save(tmp_path / "speaker")
    assert Profile.load(tmp_path / "speaker").embeddings(MODEL.network).min() == 1, "stored embeddings are used"
    other = SmallModel(shutil.copytree(MODEL.folder, tmp_path / "model"))
    other.network.mark = "other weights"
    np.testing.assert_allclose(Profile.load(tmp_path / "speaker").embeddings(other.network), made, atol=1e-4)


def test_the_model_can_cut_for_the_templates(speaker):
    (heard,) = utterances(scene(0.4, "xi1", "fang1", 0.4)[0], recognizer="template", profile=speaker)
    assert [s.pinyin for s in heard.syllables] == ["xi", "fang"]
    with pytest.raises(YinjieError, match="needs a speaker's profile"):
        Listener(recognizer="template")
