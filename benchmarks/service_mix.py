"""What the long runs do besides plain messages: dialogues, text in pieces, and requests for audio."""

import json
import urllib.request
from pathlib import Path

from benchmarks.harness import PATIENCE, Client, until
from benchmarks.service_rig import Service

# It has no reply to unknown speech, or the strangers in the room would make the service give up in mid-visit.
_PHRASES = """
wake.phrases = ["你好小音"]
slots.floor = { range = [1, 30] }
intents.elevator = { phrases = ["[我要]去{floor}楼"], reply = "去{floor}楼，对吗？", expect = ["yes"] }
intents.yes = { phrases = ["对的", "是的"], reply = "好的。", only_when_expected = true }
"""
_PIECE_CHARACTERS = 3
_FORMATS = ("mp3", "wav", "opus", "pcm", "flac")


def phrases_setting(folder: Path) -> str:
    """Write the dialogue beside the settings, and give the line that names it."""
    (folder / "phrases.toml").write_text(_PHRASES, encoding="utf-8")
    return "listen.phrases = 'phrases.toml'"


def hold_dialogue(client: Client, number: int) -> None:
    """A request, the spoken question, and its answer. The turns are typed, so that none is misheard."""

    def take_turn(text: str, topic: str, **fields: str) -> None:
        before = len(client.events(topic, **fields))
        client.publish("control", {"command": "hear", "text": text})
        until(lambda: len(client.events(topic, **fields)) > before, f"{topic} with {fields}")

    take_turn(f"我要去{number % 30 + 1}楼", "heard/state", state="expecting")
    take_turn("对的", "heard/phrase", intent="yes")


def say_in_pieces(client: Client, message: dict[str, str]) -> None:
    """As a language model would send it."""
    text = message["text"]
    for start in range(0, len(text), _PIECE_CHARACTERS):
        end = start + _PIECE_CHARACTERS
        client.publish("say", message | {"text": text[start:end], "more": end < len(text)})


def fetch_audio(service: Service, text: str, number: int) -> None:
    """Through OpenAI's speech API, in each format by turns."""
    body = json.dumps({"input": text, "response_format": _FORMATS[number % len(_FORMATS)]}).encode()
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"{service.url}/v1/audio/speech", body, PATIENCE) as response:
        if not response.read():
            raise RuntimeError(f"no audio came for {text}")
