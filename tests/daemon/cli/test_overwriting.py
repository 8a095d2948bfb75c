"""No command writes over its own input."""

import os
import re
import shlex
import shutil
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from support.paths import ROOT
from yinjie.errors import YinjieError
from yinjied.cli import main
from yinjied.cli.overwriting import refuse_overwrite


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("takes/more").mkdir(parents=True)
    for name in ("a.txt", "b.txt", "takes/more/ma1.WAV", "takes/index.tsv", "takes/ma1.TextGrid", "takes/me.profile"):
        Path(name).write_text(name)
    Path("soft.txt").symlink_to("a.txt")
    Path("hard.txt").hardlink_to("a.txt")
    Path("here").symlink_to(".")
    Path("takes/ba1.wav").symlink_to("../b.txt")


@pytest.mark.parametrize("other", ["a.txt", "./a.txt", "soft.txt", "hard.txt", "here/a.txt", "takes/../a.txt"])
def test_a_file_is_known_under_any_name(other):
    for output, source in ((other, "a.txt"), ("a.txt", other)):
        with pytest.raises(YinjieError, match=f"the output {output} is .* input"):
            refuse_overwrite([None, "b.txt", output], [None, "missing", source])


@pytest.mark.parametrize(
    "output", ["takes", "takes/more/ma1.WAV", "here/takes/index.tsv", "takes/ma1.TextGrid", "b.txt", "new/../b.txt"]
)
def test_a_folder_stands_for_the_recordings_and_labels_below_it(output):
    with pytest.raises(YinjieError, match="input"):
        refuse_overwrite([output], [Path("takes")])


def test_standard_input_may_be_a_file(monkeypatch):
    with Path("a.txt").open() as file:
        monkeypatch.setattr("sys.stdin", file)
        refuse_overwrite(["b.txt"], ["-"])
        with pytest.raises(YinjieError, match="standard input"):
            refuse_overwrite(["a.txt"], ["-"])


def test_other_outputs_pass():
    outputs = ["new.txt", "takes/me.profile", "takes/new.wav", os.devnull]
    assert refuse_overwrite(outputs, ["a.txt", "takes", "new.txt", os.devnull, "-"]) is None


STORED = ROOT / "tests/compatibility/stored"
INPUTS = {
    "g.wav": "labels/00000-a1.wav",
    "g.png": "labels/00000-a1.wav",
    "out/g.csv": "labels/00000-a1.wav",
    "spoken/speech-20260101-000000-000000.wav": "labels/00000-a1.wav",
    "corpus/a1.wav": "labels/00000-a1.wav",
    "corpus/a1.lab": "labels/00000-a1.lab",
    "me.profile": "vowels.profile",
    "me.voice": "vowels.voice",
    "lexicon.txt": "lexicon.txt",
    "phrases.txt": "phrases.txt",
}
TEXTS = {
    "g.txt": "啊",
    "out/0001.wav": "好\n好",
    "corpus/index.tsv": "path\ttext\na1.wav\t啊\n../g.wav\t啊",
    "s.toml": "language.lexicon = 'lexicon.txt'",
}
MISTAKES = [
    "align g.wav --text-file g.txt -o g.txt",
    "align g.wav 啊 -o here/g.wav --format csv",
    "align g.wav 啊 --lexicon lexicon.txt -o lexicon.txt",
    "listen g.wav -o g.wav --format csv",
    "listen g.wav --phrases phrases.txt -o phrases.txt",
    "listen g.wav --lexicon lexicon.txt -o lexicon.txt",
    "listen g.wav --profile me.profile -o me.profile --format csv",
    "listen out/g.csv corpus/a1.wav -o out --format csv",
    "listen g.png --plot g.png",
    "enroll corpus -o corpus/a1.wav",
    "say --lines out/0001.wav -o out",
    "say 好 --lexicon lexicon.txt -o lexicon.txt",
    "say 好 --voice me.voice -o me.voice",
    "voice build corpus -o corpus/a1.lab",
    "voice build corpus -o g.wav",
    "voice build corpus/index.tsv -o corpus/index.tsv",
    "voice build corpus --lexicon lexicon.txt -o lexicon.txt",
    "voice export me.voice -o .",
    *(
        f"{command} {options}"
        for command in ("run", "doctor")
        for options in (
            "--input g.wav --output here/g.wav",
            "--input spoken/speech-20260101-000000-000000.wav --output spoken/",
            "--config s.toml --output ./s.toml",
            "--config s.toml --output ./lexicon.txt",
        )
    ),
    "run --phrases phrases.txt --output ./phrases.txt",
    "run --voice ./me.voice --output ./me.voice",
]


def contents():
    return {Path(folder, name): Path(folder, name).read_bytes() for folder, _, names in os.walk(".") for name in names}


@pytest.mark.parametrize("line", MISTAKES)
def test_every_command_refuses_and_changes_nothing(line, monkeypatch):
    for name in (*INPUTS, *TEXTS):
        Path(name).parent.mkdir(exist_ok=True)
        shutil.copy(STORED / INPUTS[name], name) if name in INPUTS else Path(name).write_text(TEXTS[name], "utf-8")
    # The settings are loaded as the service would, but no service may start in the test's process.
    monkeypatch.setattr("yinjied.service.serve", lambda load_settings, *_: load_settings())
    before = contents()
    result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == 1 and re.search("input.*would be lost|is in use", result.stderr), result.output
    assert contents() == before


def test_no_option_that_writes_is_missing_from_that_list():
    def writers(group, prefix=""):
        for name in group.list_commands(None):
            command = group.get_command(None, name)
            if isinstance(command, click.Group):
                yield from writers(command, f"{name} ")
            yield from ((prefix + name, each.opts) for each in command.params if each.name in ("output", "plot"))

    found = list(writers(main))
    assert len(found) >= 9
    for name, flags in found:
        assert any(line.startswith(name) and set(flags) & set(line.split()) for line in MISTAKES), (name, flags)
