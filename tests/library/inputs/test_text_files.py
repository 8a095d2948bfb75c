"""Text files as editors and spreadsheets save them."""

import unicodedata

import pytest

from yinjie.errors import YinjieError
from yinjie.files import decode_text
from yinjie.language import Analyzer, analyze
from yinjie.speak.corpus.sources import read_corpus
from yinjie.understand.phrases.file import read_phrase_file
from yinjie.validation import parse_toml
from yinjied.cli.streams import read_input
from yinjied.config.settings import load_settings
from yinjied.messages.commands import parse_say

LEXICON = "朝阳 zhao1 yang2\nICBC = 工商银行\n"
PHRASES = "开灯\n关灯\n打开空调\n"


def readings(path):
    return Analyzer(path).analyze("朝阳区，ICBC，词语").pinyin


def patterns(path):
    return [entry.pattern for entry in read_phrase_file(path).entries]


def transcripts(path):
    path.with_name("a.wav").touch()
    return [label.pinyin for recording in read_corpus(path).recordings for label in recording.labels]


FILES = {
    "settings.toml": ('site = "大厅"\n[speech]\nrate = 1.2\n', load_settings),
    "lexicon.txt": (LEXICON, readings),
    "phrases.txt": (PHRASES, patterns),
    "phrases.toml": ('[intents.light]\nphrases = ["[请]开灯"]\n', patterns),
    "index.tsv": ("path\ttext\na.wav\t你好\n", transcripts),
    "text.txt": ("请3号\n到2号窗口\n", lambda path: analyze(read_input(str(path))).pinyin),
    "payload.json": ('{"text": "你好",\n"id": "1"}\n', lambda path: parse_say(path.read_bytes())),
}
SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "GBK with CRLF": lambda text: text.replace("\n", "\r\n").encode("gbk"),
    "GB18030 with a mark": lambda text: ("\ufeff" + text).encode("gb18030"),
    "blank rows": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "joined files": lambda text: b"".join(line.encode("utf-8-sig") for line in text.splitlines(keepends=True)),
}


def saved(folder, name, data):
    (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return folder / name


@pytest.mark.parametrize("name", FILES)
def test_every_way_of_saving_gives_the_same(name, tmp_path):
    text, read = FILES[name]
    clean = read(saved(tmp_path, name, text))
    assert clean
    for way, save in SAVED.items():
        assert read(saved(tmp_path, name, save(text))) == clean, way


@pytest.mark.parametrize(
    ("clean", "read", "sheet"),
    [
        (LEXICON, readings, "词语,拼音\n朝阳,zhao1 yang2\n,\nICBC,工商银行\n"),
        (LEXICON, readings, 'sep=;\n"Word";"Reading";""\n"朝阳";"zhao1 yang2";""\n"";"";""\n"ICBC";"工商银行";""\n'),
        (LEXICON, readings, "word\tpinyin\n朝阳\tzhāo yáng\t\nICBC\t工商银行\n"),
        (PHRASES, patterns, '短语,\n"开灯",\n,\n关灯,\n打开空调,\n'),
    ],
)
def test_a_spreadsheet_with_a_heading_gives_the_same(clean, read, sheet, tmp_path):
    assert read(saved(tmp_path, "sheet.csv", sheet)) == read(saved(tmp_path, "clean.txt", clean))


@pytest.mark.parametrize(
    ("read", "sheet", "cause"),
    [
        (readings, "zhao1 yang2,朝阳\n", "line 1.*wrong way round"),
        (readings, "拼音,词语\n", "line 1.*wrong way round"),
        (readings, "朝阳,zhao1 yang2,地名\n", "line 1.*more than a word and its reading"),
        (readings, "我的词典\n朝阳,zhao1 yang2\n", "line 1.*has no reading"),
        (patterns, "大厅命令表\n短语\n开灯\n", "line 2.*title rows"),
        (patterns, "开灯,on\n关灯,off\n", "several columns"),
    ],
)
def test_a_spreadsheet_that_could_be_misread_is_refused(read, sheet, cause, tmp_path):
    with pytest.raises(YinjieError, match=cause):
        read(saved(tmp_path, "sheet.csv", sheet))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("你好\n请到窗口".encode()[:-1], "UTF-8, but is cut short.* line 2"),
        ("欢迎光临本店\n".encode() + "你好".encode("gbk"), "mixed with another encoding in line 2"),
        ("你好".encode("utf-16")[:-1], "UTF-16.*cut short"),
        ("你好\n".encode("utf-16-le"), "save it as UTF-8"),
        ("請到三號窗口，今天不用排隊".encode("big5"), "save it as UTF-8"),
    ],
)
def test_bytes_that_would_be_read_as_nonsense_are_refused(data, cause):
    with pytest.raises(YinjieError, match=cause):
        decode_text(data, "a file")


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("site = “大厅”", "in ASCII"),
        ('groups = ["a"，"b"]', "in ASCII"),
        ("rate =\xa01", "no-break"),
        ('药房 = "pharmacy"', "Chinese names need quotes"),
        ('lexicon = "C:\\data"', "backslash twice"),
        ("chime = True", "true or false"),
        ("password = secret", "Text needs quotes"),
    ],
)
def test_a_slip_in_toml_is_named(line, cure):
    with pytest.raises(YinjieError, match=f"line 2.*{cure}") as raised:
        parse_toml(f"version = 1\n{line}\n")
    assert "secret" not in str(raised.value)


def test_colour_codes_and_decomposed_accents_change_nothing():
    clean, pasted = analyze("去café吧"), analyze(unicodedata.normalize("NFD", "\x1b[1;32m去café吧\x1b[0m\0"))
    assert (pasted.pinyin, pasted.unread) == (clean.pinyin, ())
