"""A user's program, written for release 0.1.0 and run on it. It must go on working, so never change it."""

import sys
from pathlib import Path

import numpy as np

from yinjie.errors import YinjieError
from yinjie.language import Analyzer, Pause, SentenceSplitter, analyze, cardinal
from yinjie.language.english import draw, mandarin_syllables, syllabify
from yinjie.listen import Activity, Listener, Phrase, Profile, Syllable, Utterance, make_take
from yinjie.listen.align import align
from yinjie.listen.phrases import Phrases
from yinjie.signal.audiofile import read_audio, stream_audio, write_wav
from yinjie.speak import SPEECH_RATE, Synthesizer, Voice, chime
from yinjie.speak.corpus import build_voice, check_corpus, export_voice, read_corpus
from yinjie.speak.gcin import gcin_takes
from yinjied.voices import default_takes, open_voice, voice_names
from yinjied.wyoming_client import WyomingEngine


def read_text():
    analyzer = Analyzer(None, segmenter="jieba", casual=False, dated_qi_ba=False, dated_reduplication=False)
    first, second = analyzer.sentences("请到2号窗口。你好吗？", ssml=False)
    assert (first.text, first.start, first.end, first.normalized) == ("请到2号窗口。", 0, 7, "请到二号窗口。")
    assert (second.pinyin[:2], second.readings[0], second.question) == (["ni2", "hao3"], "ni3", True)
    assert "窗口" in first.words and not first.unread and first.lead_seconds == 0
    ni = second.syllables[0]
    assert (ni.char, ni.pinyin, ni.tone, ni.lexical_tone, ni.spelling, ni.start, ni.end) == (
        "你",
        "ni",
        2,
        3,
        "ni2",
        7,
        8,
    )
    assert (ni.half, ni.erhua, ni.english, ni.word, ni.pause_seconds) == (False, False, False, 0, None)
    assert (ni.rate, ni.pitch, ni.volume) == (1, 1, 1) and first.syllables[-1].pause >= Pause.SENTENCE
    assert (analyze("银行").pinyin, cardinal(105)) == (["yin2", "hang2"], "一百零五")
    splitter = SentenceSplitter()
    assert splitter.feed("好。再") + splitter.feed("见") + splitter.flush() == ["好。", "再见"]


def read_english():
    tree = syllabify("table", "T EY1 B AH0 L", convention="paper")
    assert [phone.text for syllable in tree.syllables for phone in syllable.phones] == ["T", "EY1", "B", "AH0", "L"]
    first = tree.morphemes[0].feet[0][0]
    assert (tree.word, tree.morphemes[0].role, first.stress, first.onset[0].sound) == ("table", "stem", 1, "T")
    assert first.nucleus[0].is_vowel and first.nucleus[0].stress == 1 and not first.onset[0].syllabic
    assert len(first.coda) < 2 and "table" in draw(tree)
    assert all(isinstance(pinyin, str) and 1 <= tone <= 5 for pinyin, tone in mandarin_syllables("hello"))


def speak_and_listen(folder):
    assert "default" in voice_names()
    synthesizer = Synthesizer(open_voice("default"), cache_bytes=1_000_000)
    sentence = analyze("请问收费处怎么走")
    samples = synthesizer.render(sentence, rate=1.0, pitch=1.0, volume=1.0)
    assert samples.dtype == chime().dtype == np.float32 and not samples.flags.writeable
    assert "".join(unit.char for unit in synthesizer.explain(sentence)) == sentence.text
    write_wav(folder / "said.wav", np.pad(samples, SPEECH_RATE // 2), SPEECH_RATE)

    (folder / "phrases.txt").write_text(f"{sentence.text}\n", encoding="utf-8")
    phrases = Phrases(folder / "phrases.txt", analyzer=Analyzer())
    listener = Listener(segmenter="model", recognizer="model", profile=None, phrases=phrases, max_utterance_seconds=15)
    events = [event for block in stream_audio(folder / "said.wav") for event in listener.feed(block)] + listener.flush()
    assert {type(event) for event in events} == {Activity, Syllable, Phrase, Utterance} and phrases.warnings == []
    (utterance,) = (event.to_json("file") for event in events if isinstance(event, Utterance))
    assert (utterance["type"], utterance["source"], utterance["phrase"]["text"]) == ("utterance", "file", sentence.text)
    assert listener.idle and listener.seconds > 1 and listener.skip(160) == []
    listener.reset()
    assert listener.seconds == 0

    spans = align(read_audio(folder / "said.wav"), sentence.pinyin)
    assert [span.pinyin for span in spans] == sentence.pinyin
    assert all(span.start <= span.final_start < span.end and 0 <= span.confidence <= 1 for span in spans)


def use_recordings(folder):
    syllable, tone, samples = next(iter(default_takes()))
    Profile.learn([make_take(syllable, tone, np.pad(samples, 4000))]).save(folder / "me.profile")
    events = Listener(recognizer="template", profile=Profile.load(folder / "me.profile")).isolated(samples)
    assert [event.pinyin for event in events if isinstance(event, Syllable)] == [syllable]

    (folder / "takes").mkdir()
    for name, tone, path in gcin_takes("/usr/share/gcin-voice/ogg"):
        if name == "ma" and tone < 5:
            write_wav(folder / f"takes/ma{tone}.wav", read_audio(path), 16_000)
    corpus = read_corpus(folder / "takes")
    assert list(check_corpus(corpus)) == []
    assert build_voice(corpus, folder / "ma.voice", credit="gcin", licence="LGPL") == []
    voice = Voice(folder / "ma.voice", verify=True)
    assert (voice.name, voice.path, voice.credit, voice.licence) == ("ma", folder / "ma.voice", "gcin", "LGPL")
    export_voice(voice, folder / "labels")
    assert len(read_corpus(folder / "labels").recordings) == 4
    return Synthesizer(voice)


def fall_back(synthesizer, closed_port):
    engine = WyomingEngine(
        f"tcp://127.0.0.1:{closed_port}", synthesizer, voice=None, timeout_seconds=10, retry_seconds=30
    )
    assert engine.render(analyze("妈妈")).any() and not engine.available
    try:
        Voice("no such file")
    except YinjieError:
        return
    raise AssertionError("a missing voice was opened")


if __name__ == "__main__":
    read_text()
    read_english()
    speak_and_listen(Path(sys.argv[1]))
    fall_back(use_recordings(Path(sys.argv[1])), sys.argv[2])
    print("done")
