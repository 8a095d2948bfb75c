import csv
import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from support.recorded import hiss, scene
from yinjie.errors import YinjieError
from yinjie.labels import format_labels
from yinjie.listen.align import align
from yinjie.listen.model.folder import shipped_model
from yinjie.listen.model.graph import Arc, Graph, Sound
from yinjie.listen.model.network import NetworkStream
from yinjie.listen.model.states import SYLLABLE_INDEX
from yinjie.signal import RATE
from yinjie.signal.audiofile import write_wav
from yinjie.textgrid import Interval, format_textgrid, parse_textgrid
from yinjied.cli import main

SAID = ["xi1", "an1", "huo3", "che1", "zhan4"]
SAMPLES, TIMES = scene(0.6, *SAID[:2], 1.0, *SAID[2:], 0.4)


@pytest.fixture
def yinjie(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_wav("a.wav", SAMPLES, RATE)
    return lambda *words: CliRunner().invoke(main, words, catch_exceptions=False)


def test_alignment_finds_the_joins_and_the_pause():
    found = align(SAMPLES, SAID)
    assert np.abs(np.array([(s.start, s.end) for s in found]) - TIMES).max() < 0.09
    assert found[0].final_start - found[0].start > 0.08 and found[1].final_start == found[1].start
    assert found[2].end == found[3].start


def test_a_wrong_syllable_has_little_confidence():
    confidences = [s.confidence for s in align(SAMPLES, ["xi", "an", "ming", "che", "zhan"])]
    assert confidences.pop(2) < 0.3 < min(confidences)


@pytest.mark.parametrize(
    ("samples", "pinyin", "complaint"),
    [
        (SAMPLES, [], "no syllables"),
        (SAMPLES, ["xq"], "not a pinyin syllable"),
        (SAMPLES, SAID * 50, "too short for 250"),
        (SAMPLES[:0], SAID, "too short"),
        (hiss(2, 0), SAID, "no speech"),
        (np.zeros(301 * RATE, np.float32), SAID, "split it"),
    ],
)
def test_what_cannot_be_aligned(samples, pinyin, complaint):
    with pytest.raises(YinjieError, match=complaint):
        align(samples, pinyin)


def test_a_branching_graph_scores_as_its_best_straight_path():
    outputs = NetworkStream.of(shipped_model().network, SAMPLES).outputs
    places = [[Sound(SYLLABLE_INDEX[s]) for s in pair.split()] for pair in ("qi xi", "an en", "guo hou", "chan shan")]
    graph = Graph([Arc(n, n + 1, sound) for n, place in enumerate(places) for sound in place], [0])
    straight = {
        sounds: Graph([Arc(n, n + 1, sound) for n, sound in enumerate(sounds)], [0]).scores(outputs)[-1]
        for sounds in itertools.product(*places)
    }
    assert graph.scores(outputs)[-1] == pytest.approx(max(straight.values()), rel=1e-5)
    assert tuple(places[v.arc // 2][v.arc % 2] for v in graph.best_path(outputs, 4)) == max(straight, key=straight.get)


def test_align_writes_each_format(yinjie):
    for name in ("a.TextGrid", "a.txt", "a.csv"):
        assert yinjie("align", "a.wav", "西安，火车站。", "-o", name).exit_code == 0
    tiers = parse_textgrid(Path("a.TextGrid").read_text(encoding="utf-8"), "a")
    assert [i.text for i in tiers["syllables"]] == SAID and [i.text for i in tiers["characters"]] == list("西安火车站")
    audacity = [line.split("\t") for line in Path("a.txt").read_text().splitlines()]
    table = list(csv.reader(Path("a.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [Interval(float(a), float(b), text) for a, b, text in audacity] == tiers["syllables"]
    assert [row[1:] for row in table[1:6]] == audacity


def test_align_takes_pinyin_and_warns_of_a_wrong_text(yinjie):
    result = yinjie("align", "a.wav", "--pinyin", "Xī'ān, ming che1zhan", "--json")
    assert [json.loads(line)["pinyin"] for line in result.stdout.splitlines()] == ["xi1", "an1", "ming", "che1", "zhan"]
    assert "1 of 5 syllables do not sound like the text" in result.stderr


def test_align_takes_pinyin_written_as_words(yinjie):
    write_wav("b.wav", scene(0.3, "zhao1", "yang2", 0.3)[0], RATE)
    result = yinjie("align", "b.wav", "--pinyin", "zhāoyáng", "--json")
    assert [json.loads(line)["pinyin"] for line in result.stdout.splitlines()] == ["zhao1", "yang2"]


def test_listen_writes_labels_for_one_file_or_several(yinjie):
    write_wav("b.wav", hiss(1, 0), RATE)
    yinjie("listen", "a.wav", "b.wav", "-o", "labels")
    speech, silence = (parse_textgrid(Path(f"labels/{n}.TextGrid").read_text(), n)["syllables"] for n in "ab")
    assert len(speech) == len(SAID) and silence == []
    yinjie("listen", "a.wav", "-o", "one.txt")
    assert Path("one.txt").read_text().split()[2::3] == [interval.text for interval in speech]
    assert "should end in" in yinjie("listen", "a.wav", "-o", "one.wav").stderr
    assert "overwrite" in yinjie("listen", "a.wav", "x/a.wav", "-o", "labels").stderr


def test_a_csv_cell_stays_text():
    assert format_labels({"phrases": [Interval(0, 1, "=1+1")]}, 1, "csv").endswith(",'=1+1\n")


def test_textgrids_survive_a_round_trip_and_cover_all_time():
    tiers = {"字": [Interval(0.5, 1.0, 'a "b"\n3 = 4'), Interval(1.25, 2.0, "好")], "empty": []}
    text = format_textgrid(tiers, 3.0)
    assert parse_textgrid(text, "x") == tiers and "intervals: size = 5" in text


def test_the_short_textgrid_form_and_faults():
    short = 'File type = "ooTextFile"\nObject class = "TextGrid"\n\n0\n2\n<exists>\n2\n'
    short += '"TextTier"\n"points"\n0\n2\n1\n0.5\n"x"\n"IntervalTier"\n"s"\n0\n2\n1\n0\n2\n"ma1"\n'
    assert parse_textgrid(short, "x") == {"s": [Interval(0, 2, "ma1")]}
    for text, complaint in ((short[:-7], "ends early"), (short.replace('"ma1"', "7"), "line 22"), ("hi", "not a Text")):
        with pytest.raises(YinjieError, match=complaint):
            parse_textgrid(text, "x")
