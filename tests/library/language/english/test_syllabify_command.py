import json

import pytest
from click.testing import CliRunner

from yinjied.cli import main


def run(*arguments, text=None):
    return CliRunner().invoke(main, ["syllabify", *arguments], input=text)


def records(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_each_line_gives_one_record():
    result = run("--json", "-", text="sister\n\ntitle\tˈtaɪtl\nable  EY1 B AH0 L\n")
    assert result.exit_code == 0
    assert records(result) == [
        {"word": "sister", "syllables": [["S", "IH1", "S"], ["T", "ER0"]], "stress": [1, 0]},
        {"word": "", "syllables": [], "stress": []},
        {"word": "title", "syllables": [["t", "aɪ"], ["t", "l"]], "stress": [1, 0]},
        {"word": "able", "syllables": [["EY1"], ["B", "AH0", "L"]], "stress": [1, 0]},
    ]


def test_the_convention_is_chosen_by_a_flag():
    assert run("--convention", "celex", "-w", "sister").stdout == "sister  S IH1 - S T ER0\n"


def test_a_bad_line_is_named_and_the_rest_are_split():
    result = run("--json", "-", text="cat\tK QQ T\ndog\n")
    bad, good = records(result)
    assert result.exit_code == 1
    assert "line 1: 'QQ'" in result.stderr
    assert "QQ" in bad["error"]
    assert good["syllables"] == [["D", "AO1", "G"]]


def test_a_file_saved_on_windows(tmp_path):
    (tmp_path / "words.txt").write_bytes("title\tˈtaɪtl\r\n".encode("utf-16"))
    assert run(str(tmp_path / "words.txt")).stdout == "title  ˈt aɪ - t l\n"


def test_the_tree_is_drawn():
    assert run("--tree", "--mandarin", "-w", "unhappy").stdout.splitlines() == [
        "unhappy  AH0 N - HH AE1 - P IY0  (en3 hai1 pi5)",
        "├─ prefix  AH0 N",
        "│  └─ unstressed  AH0 N",
        "│     └─ syllable  onset /, nucleus AH0, coda N",
        "└─ stem  HH AE1 - P IY0",
        "   └─ strong foot  HH AE1 - P IY0",
        "      ├─ syllable  onset HH, nucleus AE1, coda /",
        "      └─ syllable  onset P, nucleus IY0, coda /",
    ]


def test_the_tree_as_json():
    (record,) = records(run("--json", "--tree", "--mandarin", "-w", "pin"))
    assert record["tree"] == [{"role": "stem", "feet": [[{"onset": ["P"], "nucleus": ["IH1"], "coda": ["N"]}]]}]
    assert record["mandarin"] == ["pin4"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [([], "either a FILE"), (["-", "-w", "a"], "either a FILE"), (["absent.txt"], "cannot read")],
)
def test_missing_input_is_explained(arguments, message):
    result = run(*arguments)
    assert result.exit_code != 0
    assert message in result.stderr
