import json

from click.testing import CliRunner

from yinjied.cli import main


def run(*words, stdin=None):
    return CliRunner().invoke(main, ["analyze", *words], input=stdin)


def test_json_has_one_result_for_each_line():
    first, blank = map(json.loads, run("--json", "-", stdin="你好2\r\n\r\n".encode("gbk")).stdout.splitlines())
    assert first == {
        "text": "你好2",
        "normalized": "你好二",
        "words": ["你好", "二"],
        "pinyin": ["ni2", "hao3", "er4"],
        "readings": ["ni3", "hao3", None],
        "pauses": ["none", "word", "sentence"],
        "spans": [[0, 1], [1, 2], [2, 3]],
        "unread": [],
    }
    assert blank["pinyin"] == []


def test_people_see_each_stage():
    rows = dict(line.split(maxsplit=1) for line in run("你好，1天🎉").stdout.splitlines() if line)
    assert rows["readings"] == "nǐhǎo yītiān"
    assert rows["spoken"] == "níhǎo // yìtiān ///"
    assert rows["unread"] == "🎉"


def test_a_bad_line_does_not_cost_the_others():
    result = run("--json", "--ssml", "-", stdin="<a>\n好\n")
    bad, good = map(json.loads, result.stdout.splitlines())
    assert result.exit_code == 1
    assert "line 1" in result.stderr
    assert "bad SSML" in bad["error"]
    assert good["pinyin"] == ["hao3"]


def test_whole_reads_a_file_as_one_message():
    result = run("--json", "--ssml", "--whole", "-", stdin="<speak>\n好\n</speak>\n")
    assert json.loads(result.stdout)["pinyin"] == ["hao3"]


def test_a_missing_file_is_not_taken_for_text():
    result = run("通知.txt")
    assert result.exit_code == 1
    assert "cannot read 通知.txt" in result.stderr


def test_an_english_sentence_is_text_and_a_path_is_not():
    for text in ("Please go to gate three", "Hello.", "Welcome!"):
        assert json.loads(run("--json", text).stdout)["text"] == text
    for name in ("notes", "data/notes.text", "./my notes", "my notes.txt"):
        assert "cannot read" in run(name).stderr


def test_ssml_needs_no_flag():
    for source, stdin in (("<speak>好</speak>", None), ("-", "<speak>\n好\n</speak>\n")):
        assert json.loads(run("--json", source, stdin=stdin).stdout)["pinyin"] == ["hao3"]
