"""POST /v1/audio/transcriptions, with OpenAI's own client."""

import io
import subprocess

import numpy as np
import openai
import pytest
import soundfile

from benchmarks.harness import PATIENCE
from support.dialogue import saying
from support.integrations import example
from support.web import TOKEN
from yinjie.signal import RATE
from yinjied.web import audio_transcriptions


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


def upload(samples, kind="WAV"):
    soundfile.write(file := io.BytesIO(), samples, RATE, format=kind)
    return f"speech.{kind.lower()}", file.getvalue()


@pytest.fixture
def service(serve):
    return serve(monitor={"token": TOKEN})


@pytest.fixture
def transcribe(service):
    client = openai.OpenAI(base_url=f"{service.url}v1", api_key=TOKEN, max_retries=0, timeout=PATIENCE)
    return lambda file, **more: client.audio.transcriptions.create(model="whisper-1", file=file, **more)


def test_what_a_browser_records(transcribe):
    command = ["ffmpeg", "-v", "error", "-i", "-", "-compression_level", "0", "-f", "webm", "-"]
    webm = subprocess.run(command, input=upload(saying("xie4 xie4"))[1], capture_output=True, check=True).stdout
    assert transcribe(("speech.webm", webm)).text == "谢谢"


def test_every_format_of_the_answer(transcribe):
    file = upload(saying("jin1 tian1 xia4 yu3 1.2 xie4 xie4"))
    assert transcribe(file, language="zh").text == "今天下雨，谢谢"
    assert transcribe(file, response_format="text") == "今天下雨，谢谢\n"
    first, second = transcribe(file, response_format="verbose_json").segments
    assert (first.text, second.text) == ("今天下雨", "谢谢")
    assert second.start - first.end == pytest.approx(1.2, abs=0.15)
    assert transcribe(file, response_format="srt").splitlines()[2::4] == ["今天下雨", "谢谢"]
    assert transcribe(file, response_format="vtt").startswith("WEBVTT\n\n1\n00:00:00.")
    assert [*transcribe(file, stream=True)][-1].text == "今天下雨，谢谢"


def test_the_prompt_tells_how_a_name_is_written(transcribe):
    file = upload(saying("zhang1 yi4 hang2"), "FLAC")
    assert transcribe(file).text != "章奕杭" == transcribe(file, prompt="章奕杭").text


def test_the_recipe_of_the_manual(service, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    soundfile.write("question.wav", saying("jin1 tian1 xia4 yu3"), RATE)
    recipe = example("listening.md", "Text for another program", "python")
    exec(recipe.replace("8410", str(service.port)).replace("TOKEN", TOKEN), {})
    assert capsys.readouterr().out == "今天下雨\n"


def test_silence_has_no_text_and_a_fault_is_named(transcribe, service, monkeypatch):
    silence = upload(np.zeros(3 * RATE))
    assert transcribe(silence).text == ""
    monkeypatch.setattr(audio_transcriptions, "MAX_SECONDS", 2)
    for file, more, complaint in [
        (("a.wav", b"no sound"), {}, "cannot read the file as WAV"),
        (("a.wav", b""), {}, "it is empty"),
        (silence, {"language": "en"}, "only Mandarin"),
        (silence, {"response_format": "diarized_json"}, "response_format"),
        (silence, {}, "is longer than"),
    ]:
        with pytest.raises(openai.BadRequestError, match=complaint):
            transcribe(file, **more)
    assert service.request("/v1/audio/transcriptions", b"{}").status == 401
