"""No command writes over its own input."""

import os
from pathlib import Path

import pytest

from yinjie.errors import YinjieError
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
