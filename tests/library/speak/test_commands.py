import csv
import json
import shutil

import pytest
import soundfile

from library.speak.material import run
from yinjie.speak.corpus.sources import index_rows


def test_say_writes_a_file_at_the_asked_rate(tmp_path, syllable_voice):
    seconds = []
    for options in ([], ["--rate", 2], ["--chime"]):
        result = run(
            "say", "-", "-o", tmp_path / "a.wav", "--voice", syllable_voice.path, *options, stdin="你好。再见。"
        )
        assert result.exit_code == 0
        seconds.append(soundfile.info(tmp_path / "a.wav").duration)
    assert seconds[1:] == pytest.approx([seconds[0] / 2, seconds[0] + 0.9], abs=0.06)


def test_say_writes_a_file_for_every_line_even_a_blank_one(tmp_path, syllable_voice):
    (tmp_path / "lines.txt").write_text("你好\r\n\r\n请问今天开门吗？\r\n", encoding="gb18030")
    run("say", "--lines", tmp_path / "lines.txt", "-o", tmp_path / "out", "--voice", syllable_voice.path)
    lengths = {path.name: soundfile.info(path).frames for path in (tmp_path / "out").iterdir()}
    assert lengths["0001.wav"] == 0 < lengths["0000.wav"] < lengths["0002.wav"]


def test_say_explains_each_unit(sentence_voice):
    words = "say", "欢迎光临", "--explain", "--voice", sentence_voice.path
    lines = run(*words).stdout.splitlines()
    assert len(lines) == 5
    assert all("4.wav" in line and "(a) the word between" in line for line in lines[1:])
    assert [unit["position"] for unit in json.loads(run(*words, "--json").stdout)["units"]] == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "either TEXT or --lines"),
        (["……"], "nothing that can be said"),
        (["好", "--rate", 9], "rate must be from"),
        (["好", "--voice", "nobody"], "no voice 'nobody'"),
        (["好", "--voice", "gone/a.voice"], "cannot read the voice"),
    ],
)
def test_say_names_what_is_wrong(tmp_path, syllable_voice, words, message):
    result = run("say", "-o", tmp_path / "a.wav", "--voice", syllable_voice.path, *words)
    assert result.exit_code != 0
    assert message in result.stderr
    assert not (tmp_path / "a.wav").exists()


def test_build_then_info(tmp_path, sentence_folder):
    result = run("voice", "build", sentence_folder, "-o", tmp_path / "v", "--credit", "前台")
    assert "Building" in result.stderr
    facts = json.loads(run("voice", "info", tmp_path / "v", "--json", "--text", "-", stdin="银行开门").stdout)
    assert (facts["credit"], facts["recordings"], facts["takes"]) == ("前台", 6, 31)
    assert facts["text"]["syllables"] == {"recorded": 3, "total": 4}
    assert "kai" in facts["missing"]
    assert "Characters: 25" in run("voice", "info", tmp_path / "v").stdout


def test_check_fails_only_where_there_is_a_fault(tmp_path, sentence_folder, sentence_voice):
    assert run("voice", "check", sentence_folder).exit_code == run("voice", "check", sentence_voice.path).exit_code == 0
    shutil.copytree(sentence_folder, tmp_path, dirs_exist_ok=True)
    (tmp_path / "4.lab").write_text("0.2 0.4 huan 欢\n", encoding="utf-8")
    result = run("voice", "check", tmp_path)
    assert (result.exit_code, "4.lab:1: huan has no tone" in result.stdout) == (1, True)


def test_script_prints_an_index_to_record():
    result = run("voice", "script", "-", "--index", stdin="开门。\n请开门。\n")
    assert result.stdout == "path\ttext\n0001.wav\t请开门。\n"


def test_an_index_holds_no_formula_and_reads_back_as_it_was(tmp_path):
    texts = ["=开门。", "@关窗。", '"=欢迎"光临。']
    index = run("voice", "script", "-", "--index", stdin="\n".join(texts)).stdout
    assert sorted(row[1][0] for row in csv.reader(index.splitlines()[1:], delimiter="\t")) == ['"', "'", "'"]
    (tmp_path / "index.tsv").write_text(index, encoding="utf-8")
    assert {row["text"] for _, row in index_rows(tmp_path / "index.tsv")} == set(texts)


def test_check_names_a_row_whose_text_and_pinyin_differ_in_length(tmp_path):
    soundfile.write(tmp_path / "a.wav", [0.0] * 8000, 16_000)
    (tmp_path / "index.tsv").write_text("path\ttext\tpinyin\na.wav\t你好吗\tni3 hao3\n", encoding="utf-8")
    result = run("voice", "check", tmp_path)
    assert result.exit_code == 1
    assert "index.tsv:2: the text has 3 syllables but the pinyin has 2" in result.stdout
