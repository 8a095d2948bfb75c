"""`yinjie doctor`."""

import asyncio
import os
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

import click
import numpy as np

from yinjie.errors import YinjieError
from yinjie.language import Analyzer
from yinjie.signal import RATE
from yinjie.signal.audiofile import stream_audio
from yinjied.audio import microphone_blocks, play
from yinjied.audio.echo import EchoCanceller
from yinjied.cli.options import device_options, service_settings, site_options
from yinjied.config.audio import is_path
from yinjied.config.settings import Settings, find_settings
from yinjied.listeners import listener_for
from yinjied.models.listening import choose_model
from yinjied.mqtt.bridge import topic
from yinjied.mqtt.client import Packet, connect
from yinjied.mqtt.embedded import is_vacant
from yinjied.voices.renderer import SpeechRenderer

_LISTEN_SECONDS = 1.0
_CLIPPED_SHARE = 0.01
_STATUS_SECONDS = 0.5


@click.command()
@site_options
@device_options
def command(config: Path | None, **flags: object) -> None:
    """Check microphone, speaker, voice and broker, and say how to mend each. Exits with 1 if any needs it."""
    settings = service_settings(config, flags)
    click.echo(f"ok    settings    {find_settings(config) or 'no file, so the defaults'}")
    checks: list[tuple[str, Callable[[Settings], str], str]] = [
        ("microphone", _microphone, _device_cure("input", settings.audio.input)),
        ("speaker", _speaker, _device_cure("output", settings.audio.output)),
        ("voice", _voice, "See `yinjie voice list`."),
        ("listener", _listener, "Correct the file, or remove its key from [listen] in the settings."),
        ("model", _model, "Until then the small model listens."),
        ("broker", _broker, "Start the broker, or correct the address and login in --broker or [mqtt]."),
        ("monitor", _monitor, "Correct [monitor] in the settings."),
    ]
    if settings.language.lexicon:
        checks.append(("lexicon", _lexicon, "Correct the file, or remove language.lexicon from the settings."))
    if settings.listen.answers:
        checks.append(("answers", _answers, "Correct the sheet, or answers.meaning in the settings."))
    if settings.barge_in.enabled:
        checks.append(("barge-in", _barge_in, "Mend that, or remove [barge_in] from the settings."))
    failed = False
    for name, check, cure in checks:
        try:
            click.echo(f"ok    {name:11} {check(settings)}")
        except YinjieError as error:
            failed = True
            click.echo(f"FAIL  {name:11} {error}\n{'':18}{cure}")
    if failed:
        raise SystemExit(1)


def _device_cure(side: str, setting: str) -> str:
    if is_path(setting):
        return f"Correct the path in --{side} or audio.{side}."
    nodes = list(Path("/dev/snd").glob("pcm*"))
    if nodes and not any(os.access(node, os.R_OK | os.W_OK) for node in nodes):
        return "This user may not open the sound cards: `sudo usermod -aG audio $USER`, then log in again."
    if nodes:
        return f"Name one from `yinjie devices` in --{side}, set its level in `alsamixer`, and stop whatever holds it."
    return (
        "Linux sees no sound card. Plug one in, or for PipeWire or PulseAudio install libasound2-plugins and run "
        f"as the server's user. To do without, use --{side} none."
    )


def _microphone(settings: Settings) -> str:
    name = settings.audio.input
    if name == "none":
        return "switched off"
    if is_path(name):
        return f"{name}, {sum(map(len, stream_audio(name))) / RATE:.1f} s"
    levels = np.zeros(0, np.float32)
    with closing(microphone_blocks(name)) as blocks:
        while len(levels) < _LISTEN_SECONDS * RATE:
            levels = np.append(levels, np.abs(next(blocks)))
    if not levels.any():
        raise YinjieError(f"{name} gives pure silence, so it is muted or nothing is plugged into it")
    if np.mean(levels > 0.99) > _CLIPPED_SHARE:
        raise YinjieError(f"{name} clips, so its level is too high")
    return f"{name}, peak {20 * np.log10(levels.max()):.0f} dBFS"


def _speaker(settings: Settings) -> str:
    name = settings.audio.output
    if name == "none":
        return "switched off"
    if is_path(name):
        nearest = next(path for path in (Path(name), *Path(name).parents) if os.access(path, os.F_OK))
        if not os.access(nearest, os.W_OK):
            raise YinjieError(f"cannot write to {nearest}")
        return name
    play(np.zeros(RATE // 10, np.float32), RATE, name)
    return f"{name} takes sound; `yinjie say 你好` lets you hear it"


def _voice(settings: Settings) -> str:
    if problems := SpeechRenderer(settings.speech, _without_lexicon(settings).language).problems:
        raise YinjieError("; ".join(problems))
    return settings.speech.voice


def _without_lexicon(settings: Settings) -> Settings:
    """The lexicon has a check of its own, so that its faults do not get another part's cure."""
    return settings.model_copy(update={"language": settings.language.model_copy(update={"lexicon": None})})


def _lexicon(settings: Settings) -> str:
    Analyzer(settings.language.lexicon)
    return str(settings.language.lexicon)


def _listener(settings: Settings) -> str:
    if settings.audio.input == "none":
        return "switched off"
    without_sheet = settings.listen.model_copy(update={"answers": None})  # it has a check of its own
    listener_for(_without_lexicon(settings).model_copy(update={"listen": without_sheet}))
    return "loads"


def _answers(settings: Settings) -> str:
    from yinjie.understand.answers import read_sheet
    from yinjied.answers.live_sheet import load_meaning

    assert settings.listen.answers
    rows = read_sheet(settings.listen.answers).rows
    return f"{len(rows)} rows, matched by {'meaning too' if load_meaning(settings.answers.meaning) else 'words'}"


def _model(settings: Settings) -> str:
    chosen = choose_model(settings.listen.model)
    if chosen.fault:
        raise YinjieError(chosen.fault)
    return "large" if chosen.large else "small"


def _monitor(settings: Settings) -> str:
    if settings.monitor.address == "none":
        return "switched off"
    return "asks for its token" if settings.monitor.read_token() else "for this machine only"


def _barge_in(settings: Settings) -> str:
    EchoCanceller()
    if not (settings.listen.phrases or settings.listen.answers):
        raise YinjieError("no phrase can stop speech, as listen.phrases names no file")
    return "loads"


def _broker(settings: Settings) -> str:
    address = settings.mqtt.address
    if settings.mqtt.broker is None and is_vacant(address):
        return f"none is running, so `yinjie run` will start its own at {address}"
    state = asyncio.run(_site_state(settings))
    # A broker drops in silence what its ACL forbids.
    stranger = state == "not running" and address.username not in (None, settings.site)
    hint = f", or an ACL keeps the user {address.username!r} from its topics" if stranger else ""
    return f"{address}; the site {settings.site!r} is {state}{hint}"


async def _site_state(settings: Settings) -> str:
    packets: asyncio.Queue[Packet] = asyncio.Queue()
    status = topic(settings.site, "status")

    def receive(packet: Packet) -> None:
        if packet.topic == status:
            packets.put_nowait(packet)

    async with connect(settings.mqtt.address, receive) as session:
        if await session.subscribe([status]):
            raise YinjieError(f"{settings.mqtt.address} refuses a subscription to {status}")
        with suppress(TimeoutError):
            return str((await asyncio.wait_for(packets.get(), _STATUS_SECONDS)).json_object().get("state"))
    return "not running"
