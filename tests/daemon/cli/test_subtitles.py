import re
from pathlib import Path

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from yinjied.cli import main


@pytest.fixture
def say(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, ["say", *words], catch_exceptions=False)


def cues(name):
    found = re.findall(r"00:00:(\S+) --> 00:00:(\S+)\n(.*)\n", Path(name).read_text(encoding="utf-8"))
    return [(float(start.replace(",", ".")), float(end.replace(",", ".")), text) for start, end, text in found]


def test_cues_hold_the_text_as_written_and_cover_the_speech(say):
    clauses = ["银行{hang2}在3楼。", "体温37.5℃以上的旅客请留步，", "“A101”号请到服务台办理登记手续。"]
    assert say("".join(clauses), "-o", "a.wav", "--subtitles", "a.srt", "--chime", "--rate", "1.5").exit_code == 0
    starts, ends, texts = zip(*cues("a.srt"), strict=True)
    assert list(texts) == ["银行在3楼。", *clauses[1:]]
    samples, rate = soundfile.read("a.wav")

    def peak(start, end):
        return np.abs(samples[round(start * rate) : round(end * rate)]).max()

    assert starts[0] == pytest.approx(0.9, abs=0.05) and 0 <= len(samples) / rate - ends[-1] < 0.2
    assert peak(ends[0] + 0.01, starts[1] - 0.01) < 0.02
    assert all(peak(start, start + 0.2) > 0.05 for start in starts)
    # The cut inside the sentence is where its pause ends.
    assert peak(starts[2] - 0.1, starts[2] - 0.06) < 0.02


def test_ssml_loses_its_tags_and_keeps_its_breaks(say):
    say(
        '<speak>甲&amp;乙。<break time="2s"/><sub alias="世卫">WHO</sub>。</speak>',
        "-o",
        "a.wav",
        "--subtitles",
        "a.VTT",
    )
    (_, end, first), (start, _, second) = cues("a.VTT")
    assert Path("a.VTT").read_text(encoding="utf-8").startswith("WEBVTT\n")
    assert (first, second) == ("甲&amp;乙。", "WHO。") and start - end == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["好", "-o", "a.wav", "--subtitles", "a.txt"], "should end in .srt or .vtt"),
        (["好", "-o", "a.srt", "--format", "wav", "--subtitles", "a.srt"], "the same name"),
        (["--lines", "-", "-o", "out", "--subtitles", "a.srt"], "one TEXT"),
        (["好", "-o", "a.srt"], "see --subtitles"),
    ],
)
def test_what_is_refused_writes_nothing(say, words, cause):
    result = say(*words)
    assert result.exit_code and cause in result.stderr and not list(Path().iterdir())
