import logging

import pytest

from support.sound import recording
from support.web import SPOKEN, Service
from yinjie.signal import RATE
from yinjie.signal.audiofile import write_wav
from yinjied.config.language import LanguageSettings
from yinjied.config.speech import SpeechSettings
from yinjied.voices.renderer import SpeechRenderer


@pytest.fixture(scope="session")
def renderer(private_folders):
    return SpeechRenderer(SpeechSettings(rate=2), LanguageSettings())


@pytest.fixture(scope="session")
def speech(tmp_path_factory):
    path = tmp_path_factory.mktemp("speech") / "你好 糖果.wav"
    write_wav(path, recording(*SPOKEN), RATE)
    return path


@pytest.fixture
def serve(renderer, tmp_path, caplog):
    """Starts services, given tables of settings. None of them may log a traceback."""
    started = []
    yield lambda **tables: (started.append(Service(renderer, tmp_path, **tables)), started[-1])[1]
    for service in started:
        service.stop()
    assert [r.getMessage() for r in caplog.get_records("call") if r.exc_info and r.levelno >= logging.ERROR] == []
