"""`yinjie voice`: list, install, build, check and describe voices."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import Literal

import click

from yinjie.errors import YinjieError
from yinjie.language import Analyzer
from yinjie.speak import Voice
from yinjie.speak.corpus.check import check_corpus, check_voice
from yinjie.speak.corpus.coverage import LEVELS, Level, coverage, inventory, recording_script
from yinjie.speak.corpus.export import export_voice
from yinjie.speak.corpus.sources import index_line, read_corpus
from yinjie.speak.neural.voice import NeuralVoice
from yinjie.speak.selection.voice import RecordedVoice
from yinjied.cli.overwriting import refuse_overwrite
from yinjied.cli.streams import print_json, read_input
from yinjied.voices import installing, open_voice
from yinjied.voices.catalogue import OFFERS
from yinjied.voices.paths import voice_files

_PATH = click.Path(path_type=Path)
_json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON Lines.")
_lexicon_option = click.option("--lexicon", type=_PATH, help="Your own words and their readings.")
_jobs_option = click.option(
    "--jobs", type=click.IntRange(1), default=os.cpu_count() or 1, help="Processes to use; one a core unless given."
)


@click.group("voice")
def command() -> None:
    """List, install, build and check voices."""


@command.command("list")
@_json_option
def list_voices(as_json: bool) -> None:
    """Show the voices that are built in or installed, and those that can be."""
    files = voice_files()
    for name in dict.fromkeys([*files, *OFFERS]):
        state = "installed" if name in files else "available"
        try:
            about = Voice(files[name]) if name in files else OFFERS[name]
            credit, licence = about.credit, about.licence
            description = OFFERS[name].description if name in OFFERS and credit == OFFERS[name].credit else ""
            if isinstance(about, NeuralVoice):
                description = about.speaker.description
        except YinjieError as error:
            state, description, credit, licence = "unusable", str(error), "", ""
        if as_json:
            print_json({"name": name, "state": state, "description": description, "credit": credit, "licence": licence})
        else:
            click.echo(f"{name:10} {state:10} {'. '.join(filter(None, (description, credit, licence)))}")


@command.command()
@click.argument("name", default="default")
@click.option(
    "--from", "source", metavar="COPY", help="Its recordings as a folder, an archive or a URL; or a voice file."
)
@click.option("--force", is_flag=True, help="Replace an installed voice of this name.")
@_jobs_option
def install(name: str, source: str | None, force: bool, jobs: int) -> None:
    """Fetch and build the voice NAME, or give a voice file that name."""
    present = voice_files().get(name)
    built_in = present is not None and NeuralVoice.opens(present)
    if present and (not source if built_in else not force):
        if source:
            raise YinjieError(f"a voice named {name} is installed already; --force replaces it")
        try:
            _report("Already installed:", Voice(present, verify=True))
        except YinjieError as error:
            raise YinjieError(f"{error} (--force replaces it)") from error
        return
    _report("Installed", installing.install(name, source, workers=jobs))


@command.command()
@click.argument("source", type=_PATH)
@click.option("-o", "--output", type=click.Path(dir_okay=False, path_type=Path), required=True, help="The voice file.")
@click.option("--credit", default="", help="Who speaks, to be shown with the voice.")
@click.option("--licence", default="", help="The terms of the recordings.")
@_lexicon_option
@_jobs_option
def build(source: Path, output: Path, credit: str, licence: str, lexicon: Path | None, jobs: int) -> None:
    """Make a voice from SOURCE: a folder of files like ma1.wav, or one with an index.tsv of paths and texts."""
    corpus = read_corpus(source, Analyzer(lexicon))
    recordings = (each.path for each in corpus.recordings)
    refuse_overwrite([output], [source, source.parent if source.is_file() else None, lexicon, *recordings])
    _report("Built", installing.build(corpus, output, credit=credit, licence=licence, workers=jobs))


@command.command()
@click.argument("source", default="default")
@_lexicon_option
def check(source: str, lexicon: Path | None) -> None:
    """Report wrong pinyin, missing tones and times out of order in a folder of recordings, or in a voice."""
    if Path(source).is_dir() or source.endswith(".tsv"):
        corpus = read_corpus(source, Analyzer(lexicon))
        faults = [*check_corpus(corpus), *corpus.warnings]
    else:
        voice = Voice(open_voice(source).path, verify=True)
        faults = list(check_voice(voice)) if isinstance(voice, RecordedVoice) else []
    for fault in faults:
        click.echo(fault)
    if faults:
        raise YinjieError(f"{len(faults)} {'fault' if len(faults) == 1 else 'faults'} in {source}")
    click.echo(f"No faults in {source}.")


@command.command()
@click.argument("name", metavar="[VOICE]", default="default")
@click.option("--text", metavar="FILE", help="Also show how much of this text the voice has recorded.")
@_json_option
def info(name: str, text: str | None, as_json: bool) -> None:
    """Show a voice's credit, grades and coverage of words, characters and syllables."""
    voice = open_voice(name)
    if not isinstance(voice, RecordedVoice):
        if as_json:
            print_json({"name": voice.name, "credit": voice.credit, "licence": voice.licence, "text": {}})
        else:
            _report("Voice", voice)
        return
    held = inventory(voice)
    covered = coverage(voice, Analyzer().sentences(read_input(text))) if text else {}
    if as_json:
        shares = {level: {"recorded": found, "total": total} for level, (found, total) in covered.items()}
        print_json(
            {"name": voice.name, "credit": voice.credit, "licence": voice.licence, **asdict(held), "text": shares}
        )
        return
    _report("Voice", voice)
    click.echo(f"Pitch:      {2 ** (voice.pitch / 12):.0f} Hz")
    click.echo(f"Grades:     {', '.join(f'{grade}: {count:,}' for grade, count in held.grades.items())}")
    click.echo(
        f"Words:      {held.words:,}\nCharacters: {held.characters:,}\nSyllables:  {held.syllables:,} with tones"
    )
    click.echo(f"Spliced:    {' '.join(held.missing) or 'none'}")
    for level, (found, total) in covered.items():
        click.echo(f"Of the text's {level}, {found:,} in {total:,} are recorded ({found / max(total, 1):.1%}).")


@command.command()
@click.argument("name", metavar="VOICE")
@click.option("-o", "--output", type=_PATH, required=True, help="A new folder.")
@click.option("--format", "form", type=click.Choice(["columns", "textgrid"]), default="columns", show_default=True)
def export(name: str, output: Path, form: Literal["columns", "textgrid"]) -> None:
    """Write a voice's recordings and labels, to be corrected and built again."""
    export_voice(_recorded(name), output, form)
    click.echo(f"Correct the labels in {output}, then give that folder to `yinjie voice build`.", err=True)


@command.command()
@click.argument("file")
@click.option("--cover", "level", type=click.Choice(LEVELS), default="syllables", show_default=True)
@click.option("--voice", "name", help="Leave out what this voice has recorded already.")
@click.option("--index", "as_index", is_flag=True, help="Print an index.tsv, with a file name for each sentence.")
@_lexicon_option
def script(file: str, level: Level, name: str | None, as_index: bool, lexicon: Path | None) -> None:
    """Pick the fewest sentences of FILE to record, so that the voice covers all of it."""
    sentences = [sentence for sentence in Analyzer(lexicon).sentences(read_input(file)) if sentence.syllables]
    if not sentences:
        raise YinjieError(f"{file} holds nothing that can be said")
    chosen = recording_script(sentences, level, _recorded(name) if name else None)
    if as_index:
        click.echo("path\ttext")
    for number, sentence in enumerate(chosen, 1):
        text = " ".join(sentence.text.split())
        click.echo(index_line(f"{number:04}.wav", text) if as_index else text)
    click.echo(f"{len(chosen):,} of {len(sentences):,} sentences cover the text's {level}.", err=True)


def _recorded(name: str) -> RecordedVoice:
    voice = open_voice(name)
    if not isinstance(voice, RecordedVoice):
        raise YinjieError(f"{name} is a neural voice, and holds no recordings; name one that was built, such as gcin")
    return voice


def _report(verb: str, voice: Voice) -> None:
    if isinstance(voice, RecordedVoice):
        click.echo(f"{verb} {voice.path}: {len(voice.units):,} syllables from {len(voice.recordings):,} recordings")
    else:
        click.echo(f"{verb} {voice.path}: a neural voice, which says any syllable and English words")
    for name, value in (("Credit:", voice.credit), ("Licence:", voice.licence)):
        if value:
            click.echo(f"{name:11} {value}")
