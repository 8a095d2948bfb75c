"""What users stored with either release opens whole. `write_stored.py` says where the files came from."""

import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
import soxr

from benchmarks.harness import SILENT
from support.sound import loud_seconds
from yinjie.language import Analyzer, analyze
from yinjie.listen import Listener, Phrase, Profile, Syllable
from yinjie.listen.phrases import Phrases
from yinjie.signal import RATE
from yinjie.signal.audiofile import read_audio
from yinjie.speak import SPEECH_RATE, Synthesizer, Voice
from yinjie.speak.corpus import build_voice, check_corpus, export_voice, read_corpus
from yinjied.config.settings import load_settings
from yinjied.voices import open_voice

STORED = Path(__file__).with_name("stored")
BOTH = pytest.mark.parametrize("folder", [STORED, STORED / "second"], ids=["first", "second"])
VOWELS = ["a1", "a4", "wu1", "wu4", "yi1", "yi4"]


def holds(loaded, written):
    if isinstance(written, dict):
        return all(holds(loaded[key], value) for key, value in written.items())
    if isinstance(written, list):
        return len(loaded) == len(written) and all(map(holds, loaded, written))
    return loaded == written


def test_settings():
    path = STORED / "settings.toml"
    loaded = load_settings(path).model_dump(mode="json")
    written = tomllib.loads(path.read_text(encoding="utf-8"))
    assert [key for key in written if not holds(loaded[key], written[key])] == []


def test_a_lexicon():
    analyzer = Analyzer(STORED / "lexicon.txt")
    readings = {"朝阳": "zhao1 yang2", "长乐宫": "chang2 le4 gong1", "单县": "shan4 xian4", "行": "hang2"}
    readings |= {"行走": "xing2 zou3", "yinjie": "yin1 jie2", "ICBC": "gong1 shang1 yin2 hang2"}
    assert {text: " ".join(analyzer.analyze(text).pinyin) for text in readings} == readings


def heard(name, *texts):
    phrases, synthesizer = Phrases(STORED / name), Synthesizer(open_voice())
    listener = Listener(phrases=phrases)
    sounds = [np.pad(soxr.resample(synthesizer.render(analyze(text)), SPEECH_RATE, RATE), RATE) for text in texts]
    return [event for event in listener.feed(np.concatenate(sounds)) + listener.flush() if isinstance(event, Phrase)]


def test_a_list_of_phrases(installed):
    phrases = heard("phrases.txt", "打开二号门", "我要环书")
    assert [(phrase.text, phrase.intent) for phrase in phrases] == [("打开2号门", None), ("我要还书", None)]


def test_phrases_with_intents(installed):
    texts = "请换成白色", "你好小音", "我要去十二楼", "我的号码是零三七", "请换成红色", "收费处怎么走"
    assert [(phrase.intent, phrase.slots, phrase.reply) for phrase in heard("phrases.toml", *texts)] == [
        ("wake", {}, "请讲。"),
        ("elevator", {"floor": 12}, "好的，去十二楼。"),
        ("ticket", {"ticket": "037"}, None),
        ("light", {"colour": "红色"}, None),
        ("directions", {"place": 2}, None),
    ]


def test_a_dialogue_of_the_second_release(installed):
    texts = "你好小音", "我要挂号", "外科", "确认", "请问卫生间怎么走啊", "我要去十二楼"
    phrases = heard("second/phrases.toml", *texts)
    assert [phrase.intent for phrase in phrases] == [
        "wake",
        "register",
        "department",
        "confirm",
        "directions",
        "elevator",
    ]
    assert phrases[3].reply == "已为您挂外科的号。"


def names_of_takes(profile, recognizer):
    listener = Listener(recognizer=recognizer, profile=profile)
    events = [event for take in profile.takes[::2] for event in listener.isolated(take.samples)]
    return [event.pinyin for event in events if isinstance(event, Syllable)]


@BOTH
def test_a_profile(tmp_path, folder):
    Profile.load(folder / "vowels.profile").save(tmp_path / "again.profile")
    with np.load(folder / "vowels.profile") as stored:
        pcm = stored["pcm"]
    for path in (folder / "vowels.profile", tmp_path / "again.profile"):
        profile = Profile.load(path)
        assert [f"{take.syllable}{take.tone}" for take in profile.takes] == VOWELS
        assert np.array_equal(np.concatenate([take.pcm for take in profile.takes]), pcm)
        assert names_of_takes(profile, "template") == ["a", "wu", "yi"]
        # The model need not know made-up vowels, but must hear them as it does after a new enrolment.
        assert names_of_takes(profile, "model") == names_of_takes(Profile.learn(profile.takes), "model") != []


def rows(folder):
    lines = [line for path in sorted(folder.glob("*.lab")) for line in path.read_text(encoding="utf-8").splitlines()]
    return [line.split("\t") for line in lines if not line.startswith("#")]


def test_a_voice_of_the_second_release():
    voice = Voice(STORED / "second/vowels.voice", verify=True)
    assert 0.2 < loud_seconds(Synthesizer(voice).render(analyze("一物")), SPEECH_RATE) < 1


def test_a_voice(tmp_path):
    voice = Voice(STORED / "vowels.voice", verify=True)
    assert (voice.name, voice.credit, voice.licence) == ("vowels", "Formants", "MIT")
    assert 0.2 < loud_seconds(Synthesizer(voice).render(analyze("一物")), SPEECH_RATE) < 1
    export_voice(voice, tmp_path / "labels")
    assert rows(tmp_path / "labels") == rows(STORED / "labels")
    for path in (STORED / "labels").glob("*.wav"):
        assert np.allclose(read_audio(tmp_path / "labels" / path.name), read_audio(path), atol=1e-3)


def test_labels(tmp_path):
    corpus = read_corpus(STORED / "labels")
    labels = [label for recording in corpus.recordings for label in recording.labels]
    written = [(float(row[0]), float(row[1]), row[2], int(row[4]), float(row[5])) for row in rows(STORED / "labels")]
    assert [(each.start, each.end, each.pinyin, each.grade, each.final_start) for each in labels] == written
    assert [label.pinyin for label in labels] == VOWELS
    assert [*check_corpus(corpus), *build_voice(corpus, tmp_path / "again.voice", credit="", licence="")] == []


def test_a_journal(yinjie, broker, connect):
    yinjie.state.mkdir(parents=True)
    for path in STORED.glob("journal.*"):
        shutil.copy(path, yinjie.state)
    broker.start()
    client = connect()
    yinjie.serve(*SILENT)
    client.expect("speech", id="low", state="finished")
    said = [(event["id"], event["index"]) for event in client.events("speech", state="sentence")]
    assert said == [("begun", 1), ("全部", 0), ("low", 0)]
    assert [event["id"] for event in client.events("speech", state="finished")] == ["begun", "全部", "low"]
    client.expect_health("journal", state="ok", errors=0)
