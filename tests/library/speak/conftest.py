"""Small voices made of gcin-voice's syllables."""

import shutil

import pytest

from library.speak.material import GCIN, SENTENCES, SYLLABLES, write_corpus
from yinjie.speak import Voice
from yinjie.speak.corpus import build_voice, read_corpus
from yinjie.speak.gcin import gcin_takes


@pytest.fixture(scope="session")
def syllable_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("syllables")
    for toneless, tone, path in gcin_takes(GCIN):
        if f"{toneless}{tone}" in SYLLABLES:
            shutil.copy(path, folder / f"{toneless}{tone}.ogg")
    return folder


@pytest.fixture(scope="session")
def syllable_voice(syllable_folder, tmp_path_factory):
    path = tmp_path_factory.mktemp("voice") / "syllables.voice"
    assert build_voice(read_corpus(syllable_folder), path, credit="gcin", licence="LGPL-3") == []
    return Voice(path)


@pytest.fixture(scope="session")
def sentence_folder(tmp_path_factory):
    return write_corpus(tmp_path_factory.mktemp("sentences"), SENTENCES)


@pytest.fixture(scope="session")
def sentence_voice(sentence_folder, tmp_path_factory):
    path = tmp_path_factory.mktemp("voice") / "sentences.voice"
    assert build_voice(read_corpus(sentence_folder), path) == []
    return Voice(path)
