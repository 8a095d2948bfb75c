"""What `yinjie listen` prints and writes of the text."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

from support.dialogue import saying
from yinjie.signal import RATE
from yinjie.signal.audiofile import write_wav
from yinjie.signal.clipping import ClippingMeter
from yinjied.cli import main


def listen(folder, samples, *flags):
    write_wav(folder / "speech.wav", samples, RATE)
    return CliRunner().invoke(main, ["listen", str(folder / "speech.wav"), *map(str, flags)], catch_exceptions=False)


def test_subtitles_have_a_cue_for_each_clause(tmp_path):
    result = listen(tmp_path, saying("ni2 hao3 0.5 jin1 tian1 xia4 yu3"), "--json", "-o", tmp_path / "a.srt")
    (heard,) = [event for event in map(json.loads, result.stdout.splitlines()) if event["type"] == "utterance"]
    assert heard["text"] == "你好，今天下雨"
    edges = [heard["syllables"][n][edge] for n, edge in ((0, "start"), (1, "end"), (2, "start"), (5, "end"))]
    times = [f"00:00:{seconds:06.3f}".replace(".", ",") for seconds in edges]
    assert (tmp_path / "a.srt").read_text("utf-8") == "1\n{} --> {}\n你好\n\n2\n{} --> {}\n今天下雨\n\n".format(*times)
    assert result.stderr == ""


@pytest.mark.parametrize("kind", ["--lexicon", "--phrases"])
def test_the_owners_words_reach_the_text(tmp_path, kind):
    (tmp_path / "words.txt").write_text("奕杭 yi4 hang2" if kind == "--lexicon" else "去奕杭", "utf-8")
    assert "我找奕杭" in listen(tmp_path, saying("wo3 zhao3 yi4 hang2"), kind, tmp_path / "words.txt").stdout


@pytest.mark.parametrize("level", [1, 0.1])
def test_speech_that_is_clipped_by_26_db_is_warned_of(tmp_path, level):
    samples = saying("jin1 tian1 xia4 yu3")
    result = listen(tmp_path, np.clip(20 * samples / np.abs(samples).max(), -1, 1) * level)
    assert result.stderr.count("is clipped") == 1


def test_loud_sound_that_is_not_clipped_gives_no_warning_in_blocks_of_any_size():
    speech, tone = saying("jin1 tian1 xia4 yu3"), np.sin(np.arange(2 * RATE) * 0.123) * 0.9
    for samples in (speech / np.abs(speech).max(), tone, np.zeros(RATE)):
        for size in (640, 2 * RATE):
            meter = ClippingMeter()
            assert not any(meter.feed(samples[at : at + size]) for at in range(0, len(samples), size))
