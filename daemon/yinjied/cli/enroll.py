"""`yinjie enroll`: a speaker's profile from files, or from prompts at the microphone."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import click
import numpy as np
from tqdm import tqdm

from yinjie.errors import YinjieError
from yinjie.files import AUDIO_SUFFIXES, take_label
from yinjie.language.pinyin import SYLLABLES, marked, parse, without_erhua
from yinjie.listen.profile import Profile, Take, make_take
from yinjie.listen.stream.endpointer import Closed, Endpointer, Opened
from yinjie.signal import RATE, Samples
from yinjie.signal.audiofile import gathered, stream_audio, write_wav
from yinjied.cli.overwriting import refuse_overwrite

_PROMPTED_TONES = (1, 4, 2, 3)  # the third comes last: its creak makes the poorest template
_WARNINGS_SHOWN = 10
_LONGEST_FILE_SECONDS = 60


@click.command()
@click.argument("folder", type=Path)
@click.option("-o", "--output", type=Path, required=True, help="The profile to write.")
@click.option("--record", is_flag=True, help="First prompt at the microphone for the takes that FOLDER lacks.")
@click.option("--syllables", help="With --record: only these, as in 'ni hao ma3'.  [default: all]")
@click.option("--takes", type=click.IntRange(1, 20), default=3, show_default=True, help="With --record: per syllable.")
@click.option("--input", "device", metavar="DEVICE", help="With --record: the microphone.")
def command(folder: Path, output: Path, record: bool, syllables: str | None, takes: int, device: str | None) -> None:
    """Learn a speaker from the recordings in FOLDER, named ma1.wav, ma1_2.wav and so on."""
    if not record and (syllables or device):
        raise click.UsageError("--syllables and --input go with --record")
    if output.is_dir():
        raise YinjieError(f"{output} is a folder; give the profile a file name")
    refuse_overwrite([output], [folder])
    if record:
        wanted = [parse(word) for word in re.findall(r"[^\s,，]+", syllables or "")] or [(s, 0) for s in SYLLABLES]
        wanted = [(without_erhua(syllable), tone) for syllable, tone in wanted]
        _record(folder, _missing(folder, list(dict.fromkeys(wanted)), takes), device)
        refuse_overwrite([output], [folder])  # a take may just have been given that name
    profile = Profile.learn(_read_takes(folder))
    profile.save(output)
    click.echo(f"Learnt {len(profile.codebooks.syllables)} syllables from {len(profile.takes)} takes.", err=True)


def _recordings(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise YinjieError(f"{folder} is not a folder; give one with files such as ma1.wav, or add --record")
    return sorted(path for path in folder.rglob("[!.]*") if path.suffix.lower() in AUDIO_SUFFIXES and not path.is_dir())


def _read_takes(folder: Path) -> list[Take]:
    takes, faults = [], []
    for path in tqdm(_recordings(folder), "Reading", unit=" files", leave=False, disable=None):
        try:
            takes.append(
                make_take(*parse(take_label(path.stem)), gathered(stream_audio(path), path.name, _LONGEST_FILE_SECONDS))
            )
        except YinjieError as error:
            faults.append(f"Skipped {click.format_filename(path)}: {error}")
    for fault in faults[:_WARNINGS_SHOWN]:
        click.echo(fault, err=True)
    if len(faults) > _WARNINGS_SHOWN:
        click.echo(f"Skipped {len(faults) - _WARNINGS_SHOWN} more files.", err=True)
    if not takes:
        raise YinjieError(f"{folder} holds no usable recording; name them like ma1.wav or lv4_2.flac")
    return takes


def _missing(folder: Path, wanted: list[tuple[str, int]], takes: int) -> list[tuple[str, int]]:
    """The prompts that have no recording yet, in rounds, so that stopping early still covers most syllables."""
    recorded: Counter[tuple[str, int]] = Counter()
    for path in _recordings(folder) if folder.exists() else []:
        try:
            syllable, tone = parse(take_label(path.stem))
        except YinjieError:
            continue  # reported when the folder is read
        recorded.update({(syllable, tone), (syllable, 0)})
    return [
        (syllable, tone or _PROMPTED_TONES[turn % len(_PROMPTED_TONES)])
        for turn in range(takes)
        for syllable, tone in wanted
        if recorded[syllable, tone] <= turn
    ]


def _record(folder: Path, prompts: list[tuple[str, int]], device: str | None) -> None:
    """Each take is saved at once, so that the same command goes on where this one stopped."""
    from yinjied.audio import microphone_blocks

    try:
        with closing(microphone_blocks(device)) as blocks:
            utterances = _utterances(blocks)
            for number, (syllable, tone) in enumerate(prompts, 1):
                click.echo(f"[{number}/{len(prompts)}] Say {marked(syllable, tone)} ({syllable}{tone})", err=True)
                take = _next_take(utterances, syllable, tone)
                write_wav(_free_name(folder, f"{syllable}{tone}"), take.samples, RATE)
    except KeyboardInterrupt:
        click.echo(f"\nStopped. The takes are in {folder}, and the same command goes on from here.", err=True)


def _next_take(utterances: Iterator[Samples], syllable: str, tone: int) -> Take:
    for samples in utterances:
        try:
            return make_take(syllable, tone, samples)
        except YinjieError as error:
            click.echo(f"Once more, please: {error}", err=True)
    raise YinjieError("the microphone stopped; the same command goes on from here")


def _utterances(blocks: Iterator[Samples]) -> Iterator[Samples]:
    endpointer = Endpointer()
    audio: list[Samples] = []
    for block in blocks:
        for piece in endpointer.feed(block):
            if isinstance(piece, Opened):
                audio = []
            elif isinstance(piece, Closed):
                yield np.concatenate(audio)
            else:
                audio.append(piece)


def _free_name(folder: Path, stem: str) -> Path:
    path, number = folder / f"{stem}.wav", 1
    while path.exists():
        number += 1
        path = folder / f"{stem}_{number}.wav"
    return path
