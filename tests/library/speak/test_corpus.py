import shutil
import struct

import numpy as np
import pytest
import soundfile

from library.speak.material import GCIN, gcin_paths, take, write_corpus
from yinjie.errors import YinjieError
from yinjie.language import Analyzer
from yinjie.signal.audiofile import write_wav
from yinjie.speak import SPEECH_RATE, Voice
from yinjie.speak.corpus import Corpus, build_voice, check_corpus, export_voice, read_corpus
from yinjie.speak.corpus.coverage import recording_script
from yinjie.speak.corpus.cutting import cut_recording
from yinjie.speak.corpus.labels import Label
from yinjie.speak.corpus.sources import Recording


def built(folder, **options):
    path = folder / "test.voice"
    problems = build_voice(read_corpus(folder), path, **options)
    return Voice(path), problems


def test_zhuyin_folders_become_pinyin():
    names = {spelling: gcin_paths()[spelling].parent.name for spelling in ("shi4", "de5", "lv3", "yong1", "jue2")}
    assert names == {"shi4": "ㄕ4", "de5": "ㄉㄜ1", "lv3": "ㄌㄩ3", "yong1": "ㄩㄥ", "jue2": "ㄐㄩㄝ2"}
    assert len(gcin_paths()) > 1150


def test_pitch_marks_follow_a_known_glide(tmp_path):
    hertz = np.linspace(220, 110, SPEECH_RATE // 4)
    pulses = np.flatnonzero(np.diff(np.floor(np.cumsum(hertz) / SPEECH_RATE)))
    ring = np.exp(-np.arange(200) / 30) * np.sin(np.arange(200) / 6)
    vowel = np.convolve(np.bincount(pulses, minlength=len(hertz)), ring)
    write_wav(tmp_path / "a4.wav", np.pad(vowel, 4000) / 2, SPEECH_RATE)
    cut = cut_recording(Recording("a4", tmp_path / "a4.wav", (Label("a4"),)))
    marks = cut.marks["position"][cut.marks["pitch"] > 0]
    assert len(marks) == pytest.approx(len(pulses), abs=3)
    assert 2 ** (cut.units["pitch"][0] / 12) == pytest.approx([209, 187, 165, 143, 121], rel=0.05)


def test_initials_end_where_the_voice_begins(syllable_voice):
    lengths = {
        syllable_voice.spellings[unit["pinyin"]]: syllable_voice.seconds(unit["first_mark"], unit["final_mark"])
        for unit in syllable_voice.units
    }
    assert lengths["shi4"] == pytest.approx(0.17, abs=0.025)
    assert lengths["ma3"] == pytest.approx(0.11, abs=0.025)
    assert lengths["ba4"] < 0.045
    assert lengths["yi1"] == 0


def test_unlabelled_sentences_are_aligned(tmp_path, sentence_voice):
    voice, _ = built(write_corpus(tmp_path, ["今天天气很好"], labelled=False))
    found, truth = (
        each.marks["position"][each.units["final_mark"][:6]] / SPEECH_RATE for each in (voice, sentence_voice)
    )
    assert found - found[0] == pytest.approx(truth - truth[0], abs=0.06)


def test_bad_takes_are_graded_down(tmp_path, syllable_folder):
    shutil.copytree(syllable_folder, tmp_path, dirs_exist_ok=True)
    clean = np.pad(take("ma1"), 8000)
    noise = np.random.default_rng(0).normal(0, 0.012, len(clean))
    spoiled = {"noisy": clean + noise, "clipped": clean * 20, "cut": clean[: np.abs(clean).argmax() + 300]}
    for name, samples in spoiled.items():
        write_wav(tmp_path / f"ma1_{name}.wav", samples, SPEECH_RATE)
    shutil.copy(gcin_paths()["ma4"], tmp_path / "ma1_wrong-tone.ogg")
    voice, _ = built(tmp_path)
    grades = dict(zip(voice.recordings, voice.units["grade"], strict=True))
    good = grades.pop("ma1.ogg")
    assert good >= 8
    assert {name for name, grade in grades.items() if name.startswith("ma1") and grade > good - 2} == set()


def test_recordings_of_any_rate_and_loudness_are_levelled(tmp_path):
    samples = take("ma1")
    soundfile.write(tmp_path / "ma1.flac", np.column_stack([samples.repeat(2) / 30] * 2), 2 * SPEECH_RATE)
    write_wav(tmp_path / "MA1 (2).WAV", samples, SPEECH_RATE)
    voice, _ = built(tmp_path)
    first, second = (voice.samples(unit["first_mark"], unit["end_mark"]) for unit in voice.units)
    assert (first.std(), len(first)) == pytest.approx((second.std(), len(second)), rel=0.05)


def test_unusable_recordings_are_named_and_the_rest_built(tmp_path):
    shutil.copy(gcin_paths()["ma1"], tmp_path / "ma1.ogg")
    shutil.copy(gcin_paths()["ma1"], tmp_path / "ma.ogg")
    (tmp_path / "ba1.wav").write_text("no audio")
    write_wav(tmp_path / "da1.wav", np.zeros(9000), SPEECH_RATE)
    voice, problems = built(tmp_path)
    assert voice.recordings == ["ma1.ogg"]
    for problem, (name, cause) in zip(
        problems, [("ba1", "as WAV"), ("da1", "silent"), ("ma.", "no tone")], strict=True
    ):
        assert name in problem
        assert cause in problem


def test_a_failed_build_keeps_the_old_voice(tmp_path, syllable_voice):
    target = shutil.copy(syllable_voice.path, tmp_path / "old.voice")
    with pytest.raises(YinjieError, match="no recording can be used"):
        build_voice(Corpus([Recording("x", tmp_path / "gone.wav", (Label("ma1"),))]), target)
    assert [path.name for path in tmp_path.iterdir()] == ["old.voice"]
    assert target.read_bytes() == syllable_voice.path.read_bytes()


def test_two_processes_build_the_same_voice_as_one(tmp_path):
    corpus = Corpus(read_corpus(GCIN).recordings[:100])
    for workers in (1, 2):
        build_voice(corpus, tmp_path / f"{workers}", workers=workers)
    assert (tmp_path / "1").read_bytes() == (tmp_path / "2").read_bytes()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: b"", "is not a voice"),
        (lambda data: b"RIFF" + data[4:], "is not a voice"),
        (lambda data: data[:8] + struct.pack("<I", 2) + data[12:], "format 2.*upgrade"),
        (lambda data: data[: len(data) // 2], "damaged"),
        (lambda data: data[:-3000] + bytes([data[-3000] ^ 1]) + data[-2999:], "damaged"),
        (lambda data: data[:5000] + bytes([data[5000] ^ 1]) + data[5001:], "damaged.*audio"),
    ],
)
def test_a_bad_voice_file_is_refused(tmp_path, syllable_voice, spoil, message):
    (tmp_path / "bad").write_bytes(spoil(syllable_voice.path.read_bytes()))
    with pytest.raises(YinjieError, match=message):
        Voice(tmp_path / "bad", verify=True)


@pytest.mark.parametrize(("form", "suffix"), [("columns", "lab"), ("textgrid", "TextGrid")])
def test_exported_labels_can_be_corrected_and_built_again(tmp_path, sentence_voice, form, suffix):
    export_voice(sentence_voice, tmp_path, form)
    labels = tmp_path / f"00005-5.{suffix}"
    labels.write_text(labels.read_text("utf-8").replace("jin1", "jing1").replace("金", "京"), encoding="utf-16")
    voice, problems = built(tmp_path)
    assert problems == []
    before, after = ([each.site(unit) for unit in range(len(each.units))] for each in (sentence_voice, voice))
    assert after[:-4] == before[:-4]
    assert (after[-4].spelling, after[-4].word[:2]) == ("jing1", "京色")
    assert np.array_equal(voice.units["grade"], sentence_voice.units["grade"])
    # An edge moves to a pitch mark, and in creak those are up to 1/35 s apart.
    assert voice.units["seconds"] == pytest.approx(sentence_voice.units["seconds"], abs=1 / 35)
    with pytest.raises(YinjieError, match="new folder"):
        export_voice(voice, tmp_path)


def test_check_names_the_file_and_line_of_each_fault(tmp_path):
    write_corpus(tmp_path, ["今天天气很好"])
    lines = {
        "0.2 0.5 jin1 今": None,
        "0.5 0.8 tian 天/": "has no tone",
        "0.8 1.1 tan1 天": "天 is read tian1",
        "1.1 1.0 qi4 气/": "not after its start",
        "0.9 1.5 hen2 很/": "before the syllable above",
        "1.5 1.6 hao1 好 0": "grade '0'",
        "1.6 1.7 xyz3 好": "not a pinyin syllable",
        "1.7 1.8 men1 门": "门 is read men2",
        "soon 1.9 ma1 妈": "not a time",
        "1.9 99 ma1 妈": "past the end",
    }
    (tmp_path / "0.lab").write_text("\n".join(lines), encoding="gb18030")
    faults = dict(fault.split(": ", 1) for fault in check_corpus(read_corpus(tmp_path)))
    expected = {f"{tmp_path / '0.lab'}:{n}": cause for n, cause in enumerate(lines.values(), 1) if cause}
    assert faults.keys() == expected.keys()
    assert all(cause in faults[origin] for origin, cause in expected.items())


def test_check_names_the_line_in_a_textgrid(tmp_path, sentence_voice):
    export_voice(sentence_voice, tmp_path, "textgrid")
    grid = tmp_path / "00004-4.TextGrid"
    grid.write_text(grid.read_text("utf-8").replace("guang1", "guang"), encoding="utf-8")
    (fault,) = check_corpus(read_corpus(tmp_path))
    assert '"guang"' in grid.read_text("utf-8").splitlines()[int(fault.split(":")[1]) - 1]


def test_the_end_column_may_be_left_out(tmp_path):
    write_corpus(tmp_path, ["今天"])
    (tmp_path / "0.lab").write_text(f"0.2 jin1 今\n{0.2 + len(take('jin1')) / SPEECH_RATE} tian1 天/ 3\n", "utf-8")
    voice, _ = built(tmp_path)
    assert voice.words == ["今天"]
    assert voice.units["grade"][1] == 3
    assert voice.units["seconds"] == pytest.approx([len(take(s)) / SPEECH_RATE for s in ("jin1", "tian1")], abs=0.06)


def test_an_index_gives_pinyin_and_names_its_bad_rows(tmp_path):
    write_corpus(tmp_path, ["行走"], labelled=False)
    rows = ["Text\tPath\tPinyin", "行走\t0.wav\tháng zou3", "", "你好\tgone.wav\t", "……\t0.wav\t", "走привет\t0.wav"]
    (tmp_path / "index.tsv").write_text("\r\n".join(rows), encoding="utf-8-sig")
    corpus = read_corpus(tmp_path)
    assert [(label.char, label.pinyin) for label in corpus.recordings[0].labels] == [("行", "háng"), ("走", "zou3")]
    assert "index.tsv:4: there is no file 'gone.wav'" in corpus.problems[0]
    assert "no syllable" in corpus.problems[1]
    assert "index.tsv:6: cannot read привет" in corpus.problems[2]
    (tmp_path / "index.tsv").write_text("path,text\n0.wav,行走\n", encoding="utf-8")
    with pytest.raises(YinjieError, match="with a tab between"):
        read_corpus(tmp_path)


def test_a_script_holds_only_the_sentences_needed(sentence_voice):
    sentences = list(Analyzer().sentences("开门。关门。开关门窗。开窗。欢迎光临。"))
    assert [each.text for each in recording_script(sentences)] == ["开关门窗。", "欢迎光临。"]
    assert [each.text for each in recording_script(sentences, recorded=sentence_voice)] == ["开窗。"]
