import json
import subprocess
import sys

import pytest
import soundfile
import soxr
from click.testing import CliRunner

from support.recorded import hiss, names, said, scene
from yinjie.errors import YinjieError
from yinjie.listen import Profile
from yinjie.signal import RATE
from yinjie.signal.audiofile import write_wav
from yinjied import audio, listeners, voices
from yinjied.cli import main
from yinjied.voices.paths import installed_path


@pytest.fixture(autouse=True)
def files(profile, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    profile.save("man")
    write_wav("west.wav", scene(0.3, "xi1", "fang1", 0.2)[0], RATE)


def yinjie(*words, **options):
    return CliRunner().invoke(main, words, catch_exceptions=False, **options)


LISTEN = ("listen", "--profile", "man", "--segmenter", "energy", "--recognizer", "template")


def heard(output):
    events = [json.loads(line) for line in output.splitlines()]
    return [(e["source"], *(s["pinyin"] for s in e["syllables"])) for e in events if e["type"] == "utterance"]


def at_the_microphone(monkeypatch, *items):
    def blocks(device):
        yield scene(*items)[0]
        raise KeyboardInterrupt

    monkeypatch.setattr(audio, "microphone_blocks", blocks)


def test_a_bad_file_is_reported_and_the_rest_are_heard(tmp_path):
    (tmp_path / "notes.wav").write_text("not audio")
    result = yinjie(*LISTEN, "--json", "west.wav", "notes.wav", "missing.wav", "./west.wav")
    assert result.exit_code == 1 and "notes.wav" in result.stderr and "missing.wav" in result.stderr
    assert heard(result.stdout) == [("west.wav", "xi", "fang"), ("./west.wav", "xi", "fang")]
    first, again = result.stdout.replace("./", "").split('"speech": true}')[1:]
    assert first.startswith(again), "each file has its own clock"


def test_people_get_tone_marks_and_are_told_of_silence():
    write_wav("silence.wav", hiss(1, 0), RATE)
    speech, silence = yinjie(*LISTEN, "west.wav", "silence.wav").stdout.splitlines()
    assert speech.startswith("west.wav") and speech.endswith("xī fāng") and silence == "silence.wav  (no speech)"
    write_wav("one.wav", said("shu1"), RATE)
    assert "shū (or " in yinjie(*LISTEN, "--isolated", "one.wav").stdout


def test_standard_input_takes_any_format(tmp_path):
    soundfile.write("west.flac", soundfile.read("west.wav")[0], RATE)
    assert heard(yinjie(*LISTEN, "--json", "-", input=(tmp_path / "west.flac").read_bytes()).stdout) == [
        ("-", "xi", "fang")
    ]
    assert "cannot read standard input" in yinjie(*LISTEN, "-", input=b"").stderr


def test_a_piped_recorder_is_heard_before_it_stops(tmp_path):
    samples = soxr.resample(scene(0.3, "shu1", 1.5)[0], RATE, 44_100)
    soundfile.write("live.wav", samples[:, None].repeat(2, axis=1), 44_100)
    wav = (tmp_path / "live.wav").read_bytes()
    command = [sys.executable, "-m", "yinjied", *LISTEN, "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(wav[:40] + bytes(4) + wav[44:])  # a recorder does not know the length
        process.stdin.flush()
        assert process.stdout.readline().decode().endswith("shū\n")
    assert process.returncode == 0


def test_ctrl_c_at_the_microphone_finishes_the_utterance(monkeypatch):
    at_the_microphone(monkeypatch, 0.5, "shu1", 0.1)
    result = yinjie(*LISTEN, "--json")
    assert result.exit_code == 0 and heard(result.stdout) == [("microphone", "shu")]


def test_enrolling_takes_names_as_people_write_them_and_skips_bad_files(tmp_path):
    (tmp_path / "takes/more").mkdir(parents=True)
    for file, name in {"ma2.wav": "ma2", "MA4_2.WAV": "ma4", "more/shū (1).flac": "shu1", "lü4.mp3": "lv4"}.items():
        soundfile.write(tmp_path / "takes" / file, said(name), RATE)
    write_wav("takes/hello.wav", said("ma1"), RATE)
    write_wav("takes/ba1.wav", hiss(1, 0), RATE)
    (tmp_path / "takes/notes.txt").write_text("")
    result = yinjie("enroll", "takes", "-o", "new")
    assert result.exit_code == 0 and result.stderr.count("Skipped") == 2
    assert sorted(take[:2] for take in Profile.load("new").takes) == [("lv", 4), ("ma", 2), ("ma", 4), ("shu", 1)]


@pytest.mark.parametrize(("folder", "cause"), [("absent", "not a folder"), (".", "no usable recording")])
def test_a_failed_enrolment_leaves_the_old_profile(folder, cause, profile):
    result = yinjie("enroll", folder, "-o", "man")
    assert result.exit_code == 1 and cause in result.stderr
    assert len(Profile.load("man").takes) == len(profile.takes)


def test_prompting_goes_on_where_it_stopped(monkeypatch, tmp_path):
    words = ("enroll", "takes", "-o", "new", "--record", "--syllables", "ma,shu", "--takes", "2")
    at_the_microphone(monkeypatch, 0.5, "ma1", 1.2, "shu1", 1.2, "ma4", 1.2)
    assert "Stopped" in yinjie(*words).stderr
    at_the_microphone(monkeypatch, 0.5, "shu4", 1.2)
    assert yinjie(*words).stderr.splitlines() == ["[1/1] Say shù (shu4)", "Learnt 2 syllables from 4 takes."]
    write_wav("one.wav", said("shu2"), RATE)
    result = yinjie("listen", "--json", "--profile", "new", "--recognizer", "template", "--isolated", "one.wav")
    assert heard(result.stdout) == [("one.wav", "shu")]


def test_the_default_profile_is_made_once_and_follows_the_voices(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    voice = installed_path("default")
    voice.parent.mkdir(parents=True)
    voice.write_text("one")
    takes = [(name[:-1], 1, said(name)) for name in names([1])[:3]]
    monkeypatch.setattr(voices, "default_takes", lambda: iter(takes))
    assert len(listeners.default_profile().takes) == 3
    takes.pop()
    assert len(listeners.default_profile().takes) == 3
    voice.write_text("another")
    assert len(listeners.default_profile().takes) == 2
    assert len(list((tmp_path / "cache").rglob("*.profile"))) == 1


def test_an_unknown_part_is_refused():
    with pytest.raises(YinjieError, match=r"no segmenter 'magic'; choose .*energy"):
        listeners.make_listener(segmenter="magic")
