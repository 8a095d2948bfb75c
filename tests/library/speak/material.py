"""Recordings with known labels, and measures of sound that owe nothing to the synthesiser's own analysis."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import soxr
from click.testing import CliRunner

from yinjie.language import Analysis, Pause, SpokenSyllable, analyze
from yinjie.signal import RATE
from yinjie.signal.audiofile import read_audio, write_wav
from yinjie.signal.framing import frames_of
from yinjie.signal.pitch import PITCH_WINDOW, best_pitch, periodicity
from yinjie.speak import SPEECH_RATE
from yinjie.speak.corpus.labels import format_columns
from yinjie.speak.corpus.sources import transcribed
from yinjie.speak.gcin import gcin_takes
from yinjied.cli import main

GCIN = Path("/usr/share/gcin-voice/ogg")
SYLLABLES = {
    *("ma1", "ma2", "ma3", "ma4", "ni2", "ni3", "hao3", "shi4", "tian1", "jin1", "kai1", "guan1", "men2", "de5"),
    *("er2", "hua1", "ba1", "ba4", "yi1", "lai2", "qing3", "wen4", "xie4", "zai4", "jian4", "dong1", "fei1", "ji1"),
}
SENTENCES = ["今天天气很好", "明天银行关门", "请问银行在哪里", "我们行走", "欢迎光临", "金色的门"]


@cache
def gcin_paths(speaker="man"):
    return {f"{toneless}{tone}": path for toneless, tone, path in gcin_takes(GCIN, speaker)}


def take(spelling):
    path = gcin_paths().get(spelling) or gcin_paths()[spelling[:-1] + "2"]
    samples = read_audio(path, SPEECH_RATE)
    return samples - samples.mean()


def write_corpus(folder, texts, *, labelled=True):
    """Sentences of syllables end to end, with an index and, if `labelled`, their true times."""
    rows = ["path\ttext"]
    for number, text in enumerate(texts):
        labels = transcribed(analyze(text), "")
        takes = [take(label.pinyin) for label in labels]
        edges = 0.2 + np.cumsum([0, *map(len, takes)]) / SPEECH_RATE
        write_wav(folder / f"{number}.wav", np.pad(np.concatenate(takes), SPEECH_RATE // 5), SPEECH_RATE)
        if labelled:
            timed = [replace(label, start=edges[n], end=edges[n + 1]) for n, label in enumerate(labels)]
            (folder / f"{number}.lab").write_text(format_columns(timed, {}), encoding="utf-8")
        rows.append(f"{number}.wav\t{text}")
    (folder / "index.tsv").write_text("\n".join(rows) + "\n", encoding="utf-8")
    return folder


def sentence(spellings, *, question=False, changes=None):
    """One word a syllable; `changes` gives fields by syllable number."""
    syllables = [
        SpokenSyllable(char="?", pinyin=each[:-1], tone=int(each[-1]), lexical_tone=int(each[-1]), word=n)
        for n, each in enumerate(spellings.split())
    ]
    syllables[-1] = replace(syllables[-1], pause=Pause.SENTENCE)
    for number, fields in (changes or {}).items():
        syllables[number] = replace(syllables[number], **fields)
    blank = {"text": "", "start": 0, "end": 0, "normalized": "", "words": (), "readings": ()}
    return Analysis(**blank, syllables=tuple(syllables), question=question)


LEVEL = sentence("jin1 tian1 fei1 ji1 kai1 guan1")


def pitch_of(samples):
    """The semitones of the clearly voiced frames, by the listener's tracker."""
    hertz, strength = best_pitch(periodicity(frames_of(soxr.resample(samples, SPEECH_RATE, RATE), PITCH_WINDOW)))
    return 12 * np.log2(hertz[strength > 0.55])


def decibels(samples):
    return 10 * np.log10(np.mean(np.square(samples)))


def run(*words, stdin=None):
    return CliRunner().invoke(main, [str(word) for word in words], input=stdin, catch_exceptions=False)
