import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from support.recorded import hiss, scene, vowel
from yinjie.language import analyze
from yinjie.listen.align import align
from yinjie.listen.pronunciation import Judge, assess, targets_of_pinyin, targets_of_text
from yinjie.pitch_files import pitch_points
from yinjie.signal import RATE
from yinjie.signal.audiofile import write_wav
from yinjie.textgrid import Interval, parse_textgrid
from yinjied.cli import main

DIANHUA = scene(0.4, "dian4", "hua4", 0.4)[0]
XIAN = scene(0.4, "xi1", "an1", 0.4)[0]


@pytest.fixture
def yinjie(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_wav("dianhua.wav", DIANHUA, RATE)
    return lambda *words: CliRunner().invoke(main, ["align", *words], catch_exceptions=False)


def rows(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def tiers(path):
    return parse_textgrid(Path(path).read_text(encoding="utf-8"), str(path))


@pytest.mark.parametrize(
    ("pinyin", "verdicts"),
    [
        ("dian4 hua4", ["right", "right"]),
        ("dian1 hua2", ["wrong", "wrong"]),
        ("dian4 hua1", ["right", "wrong"]),
        ("dian hua4", [None, "right"]),
    ],
)
def test_the_tone_heard_does_not_follow_the_one_expected(pinyin, verdicts):
    found = assess(DIANHUA, targets_of_pinyin(pinyin))
    assert [(s.heard, s.heard_tone, s.sound_verdict) for s in found] == [("dian", 4, "right"), ("hua", 4, "right")]
    assert [s.tone_verdict for s in found] == verdicts
    assert [(s.start, s.end, s.confidence) for s in found] == [
        (s.start, s.end, s.confidence) for s in align(DIANHUA, pinyin.split())
    ]


def test_a_wrong_sound_is_named_and_may_have_the_right_tone():
    first, second = assess(DIANHUA, targets_of_pinyin("dian4 ming4"))
    assert (first.sound_verdict, second.sound_verdict, second.tone_verdict) == ("right", "wrong", "right")
    assert second.heard == "hua" and second.confidence < 0.3
    assert (second.start, second.end) == pytest.approx(scene(0.4, "dian4", "hua4")[1][1], abs=0.06)


@pytest.mark.parametrize("tone", [1, 2, 3, 4])
def test_a_syllable_alone(tone):
    samples = scene(0.3, f"ma{tone}", 0.3)[0]
    right = [assess(samples, targets_of_pinyin(f"ma{asked}"))[0].tone_verdict == "right" for asked in (1, 2, 3, 4)]
    assert right == [asked == tone for asked in (1, 2, 3, 4)]


@pytest.mark.parametrize(
    ("targets", "tones"),
    [
        (lambda: targets_of_pinyin("nǐ hǎo"), [{2, 3}, {3}]),
        (lambda: targets_of_pinyin("yi1 ge4 yi1 tian1 bu4 shi4 yi1"), [{1, 2}, {4}, {1, 4}, {1}, {2, 4}, {4}, {1}]),
        (lambda: targets_of_pinyin("bu4 hao3 ma"), [{4}, {3}, set()]),
        (lambda: targets_of_text(analyze("老虎")), [{2}, {3}]),
        (lambda: targets_of_text(analyze("不是")), [{2}, {4}]),
        (lambda: targets_of_text(analyze("老板很忙")), [{2}, {2, 3}, {3}, {2}]),
        (lambda: targets_of_text(analyze("展览馆")), [{2, 3}, {2}, {3}]),
        (lambda: targets_of_text(analyze("东西")), [{1}, {1, 5}]),
        (lambda: targets_of_text(analyze("B区")), [set(), {1}]),
    ],
)
def test_tone_changes_count_as_right(targets, tones):
    assert [target.tones for target in targets()] == tones


@pytest.mark.parametrize(
    ("said", "text", "missing", "extras"),
    [
        ("ma4", "设定二十九度", range(6), [("added", "ma")]),
        ("xie4", "谢谢", [1], []),
        ("xi1 an1 huo3", "西安火车站", [3, 4], []),
        ("huo3 che1 zhan4", "西安火车站", [0, 1], []),
        ("xi1 an1 che1 zhan4", "西安火车站", [2], []),
        ("xi1 an1 tang2 huo3 che1 zhan4", "西安火车站", [], [("added", "tang")]),
        ("xi1 an1 xi1 an1 huo3 che1 zhan4", "西安火车站", [], [("repeated", "xi"), ("repeated", "an")]),
        ("xi1 an1 dian4 hua4", "不用了", range(3), [("added", s) for s in ("xi", "an", "dian", "hua")]),
    ],
)
def test_omitted_added_and_repeated_syllables(said, text, missing, extras):
    found = Judge().assess(scene(0.4, *said.split(), 0.4)[0], targets_of_text(analyze(text)))
    for n, each in enumerate(found.syllables):
        if n in missing:
            assert (each.sound_verdict, each.tone_verdict, each.tone_confidence) == ("not said", "not said", None)
        else:
            assert each.sound_verdict in ("right", "unsure") and each.end - each.start > 0.15
    assert [(extra.kind, extra.heard) for extra in found.extras] == extras
    assert len(found.heard) == len(said.split())


def test_a_correction_counts_and_a_pause_undoes_a_tone_change():
    found = Judge().assess(scene(0.4, "dian1", 0.5, "dian4", "hua4", 0.4)[0], targets_of_text(analyze("电话")))
    assert [s.tone_verdict for s in found.syllables] == ["right", "right"]
    assert [(extra.kind, extra.before, extra.heard_tone) for extra in found.extras] == [("repeated", 0, 1)]
    slowly = assess(scene(0.4, "lao3", 3, "hu3", 0.4)[0], targets_of_text(analyze("老虎")))
    assert (slowly[0].pinyin, slowly[0].heard_tone, slowly[0].tone_verdict) == ("lao2", 3, "right")


def test_another_reading_is_wrong_only_where_the_word_settles_it():
    verdicts = [
        assess(scene(0.4, *said.split(), 0.4)[0], targets_of_text(analyze(text)))[0].sound_verdict
        for said, text in [("huan2", "还"), ("huan2 you3", "还有")]
    ]
    assert verdicts == ["unsure", "wrong"]


def test_a_class_gets_a_summary_a_report_and_labels_with_verdicts(yinjie):
    takes = {"=安": "dian4 hua4", "<b>李": "dian4", "王": "dian1 hua4", "赵": "dian1 hua4 tang2"}
    for name, said in takes.items():
        write_wav(f"class/{name}.wav", scene(0.4, *said.split(), 0.4)[0], RATE)
    write_wav("class/静.wav", hiss(1, 0), RATE)
    outputs = ["--summary", "s.csv", "--report", "r.html", "-o", "out", "--format", "csv", "--pitch", "out"]
    assert yinjie("class", "电话", *outputs).exit_code == 1
    head, *table = csv.reader(Path("s.csv").read_text(encoding="utf-8-sig").splitlines())
    assert head[:5] == ["file", "syllables", "sounds_right", "tones_right", "not_said"]
    assert [row[:5] for row in table] == [
        ["<b>李.wav", "2", "1", "1", "1"],
        ["'=安.wav", "2", "2", "2", "0"],
        ["王.wav", "2", "2", "1", "0"],
        ["赵.wav", "2", "2", "1", "0"],
        ["静.wav", "", "", "", ""],
    ]
    assert table[3][head.index("added")] == "1" and "no speech" in table[4][-1]
    report = Path("r.html").read_text(encoding="utf-8")
    commonest = re.findall("<td>(.*?)</td>", report.partition("Commonest")[2])
    assert commonest[:5] == ["电 diàn", "声调 tone", "diān", "2", "王.wav, 赵.wav"] and "<b>李" not in report
    labels = {name: list(csv.reader(Path(f"out/{name}.csv").read_text("utf-8").splitlines())) for name in takes}
    assert [row[3] for row in labels["王"] if row[0] == "tone"] == ["wrong", "right"]
    assert [row[3] for row in labels["<b>李"] if row[0] == "not said"] == ["hua4"]


def test_the_table_shows_the_heard_tone_beside_the_expected_one(yinjie):
    result = yinjie("dianhua.wav", "--pinyin", "dian1 hua2")
    head, *lines = [line.split() for line in result.stdout.splitlines()]
    assert head == ["start", "end", "expected", "heard", "sound", "tone"]
    assert [line[2:6] for line in lines] == [["diān", "diàn", "right", "wrong"], ["huá", "huà", "right", "wrong"]]
    assert "2 of 2 syllables have another tone" in result.stderr
    assert yinjie("dianhua.wav", "电话").stderr == ""


def test_initials_and_finals_fill_their_syllables(yinjie):
    write_wav("a.wav", scene(0.4, "xi1", "an1", "shi4", "hui4", 0.4)[0], RATE)
    yinjie("a.wav", "--pinyin", "xi1 an shi4 huir2", "-o", "a.TextGrid")
    found = tiers("a.TextGrid")
    parts = found["initials and finals"]
    assert [part.text for part in parts] == ["x", "i1", "an", "sh", "i4", "h", "ueir2"]
    assert [(parts[a].start, parts[b].end) for a, b in ((0, 1), (2, 2), (3, 4), (5, 6))] == [
        syllable[:2] for syllable in found["syllables"]
    ]
    assert found["heard"][3].text == "hui4"


def test_pitch_points_follow_a_known_glide():
    samples = np.concatenate([hiss(0.5, 1e-4), vowel((120, 200), 0.5)])
    points = pitch_points(samples, [Interval(0.1, 0.3, "s"), Interval(0.4, 1.0, "a2")])
    inside = [point for point in points if 0.55 < point.time < 0.95]
    assert len(inside) == 40 and {(point.number, point.syllable) for point in points} == {(2, "a2")}
    assert [point.hertz for point in inside] == pytest.approx([120 + 160 * (p.time - 0.5) for p in inside], rel=0.02)


def test_both_pitch_files_hold_the_falling_tones(yinjie):
    for name in ("p.csv", "p.PitchTier"):
        assert yinjie("dianhua.wav", "电话", "--pitch", name).exit_code == 0
    table = list(csv.DictReader(Path("p.csv").read_text().splitlines()))
    for syllable in ("dian4", "hua4"):
        semitones = [float(row["semitones"]) for row in table if row["syllable"] == syllable]
        assert max(semitones[:5]) - semitones[-1] > 2
    praat = Path("p.PitchTier").read_text()
    assert f"points: size = {len(table)}\n" in praat
    assert re.findall(r"number = (\S+)\s+value = (\S+)", praat) == [(row["time"], row["hertz"]) for row in table]


def test_a_folder_takes_texts_from_files_and_names_and_goes_on_after_a_fault(yinjie):
    for name, samples in {"a/one": DIANHUA, "b/one": XIAN, "电话_2": DIANHUA, "xi1an1": XIAN, "rec1": XIAN}.items():
        write_wav(f"class/{name}.wav", samples, RATE)
    Path("class/a/one.txt").write_bytes("电话。".encode("gbk"))
    Path("class/b/one.txt").write_text("Xī'ān.\n", encoding="utf-8")
    Path("class/broken.wav").write_bytes(b"not audio")
    result = yinjie("class", "--json", "-o", "labels", "--pitch", "labels")
    assert [(row["source"], row["pinyin"]) for row in rows(result)[::2]] == [
        ("class/a/one.wav", "dian4"),
        ("class/b/one.wav", "xi1"),
        ("class/xi1an1.wav", "xi1"),
        ("class/电话_2.wav", "dian4"),
    ]
    assert result.exit_code == 1 and "broken.wav" in result.stderr and "write rec1.txt beside it" in result.stderr
    assert [interval.text for interval in tiers("labels/a/one.TextGrid")["characters"]] == ["电", "话"]
    assert "xi1" in Path("labels/b/one.pitch.csv").read_text()


def test_a_folder_with_an_index_or_with_one_text_for_all(yinjie):
    write_wav("class/li.wav", XIAN, RATE)
    Path("class/index.tsv").write_text("path\ttext\tpinyin\nli.wav\t西安\n../dianhua.wav\t\tdian1 hua4\n", "utf-8")
    verdicts = [row["tone_verdict"] for row in rows(yinjie("class", "--json", "-o", "out/labels"))]
    assert verdicts == ["right", "right", "wrong", "right"]
    assert sorted(map(str, Path("out").rglob("*.*"))) == ["out/labels/dianhua.TextGrid", "out/labels/li.TextGrid"]
    assert [row["sound_verdict"] for row in rows(yinjie("class", "电话", "--json"))] == ["wrong"] * 2 + ["right"] * 2


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["class", "-o", "class", "--format", "audacity"], "also an input"),
        (["class", "-o", "dianhua.wav"], "needs a folder"),
        (["class", "--format", "csv"], "goes with --output"),
        (["class", "-o", "summary.csv"], "use --summary"),
        (["class", "--summary", "class/a.txt"], "should end in .csv"),
        (["class", "--report", "marks.pdf"], "should end in .html"),
        (["dianhua.wav", "ni3 hoa3"], "'hoa3' is not a pinyin syllable"),
        (["dianhua.wav", "ma1 " * 2501], "may have 2500 syllables"),
        (["class/empty"], "holds no recordings"),
        (["dianhua.wav"], "either TEXT or --text-file"),
        (["dianhua.wav", "电话", "--pitch", "dianhua.wav", "--pitch-format", "csv"], "also an input"),
        (["dianhua.wav", "电话", "--pitch", "a.csv", "-o", "a.csv"], "the same name"),
        (["dianhua.wav", "电话", "--pitch", "a.txt"], ".csv or .PitchTier"),
    ],
)
def test_what_is_refused_loses_nothing(yinjie, words, complaint):
    write_wav("class/a.wav", DIANHUA, RATE)
    Path("class/a.txt").write_text("电话", encoding="utf-8")
    Path("class/empty").mkdir()
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    result = yinjie(*words)
    assert result.exit_code and complaint in result.stderr
    assert {path: path.read_bytes() for path in Path().rglob("*.*")} == before
