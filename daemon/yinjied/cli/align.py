"""`yinjie align`: where each syllable of a known text lies in a recording, and whether it was said rightly."""

import os
import sys
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

import click

from yinjie.errors import YinjieError
from yinjie.files import replacing
from yinjie.labels import FORMATS, format_labels, format_of, write_labels
from yinjie.language import Analyzer
from yinjie.listen.align import LONGEST_SECONDS
from yinjie.listen.pronunciation import Judge
from yinjie.listen.targets import Target, is_meant_as_pinyin, targets_of_pinyin, targets_of_text
from yinjie.pitch_files import PITCH_FORMATS, pitch_format_of, write_pitch
from yinjie.signal import RATE
from yinjie.signal.audiofile import gathered, stream_audio
from yinjie.speak.corpus.sources import INDEX
from yinjied.cli.class_report import Student, format_report, format_summary
from yinjied.cli.marks import pitch_of, rows_of, table_of, tiers_of, warnings_of
from yinjied.cli.model_option import chosen_model, model_option
from yinjied.cli.overwriting import refuse_overwrite
from yinjied.cli.streams import print_json, read_input
from yinjied.cli.transcripts import Transcript, own_transcript, recordings_in, text_file_of
from yinjied.config.listen import ModelName

_FILE_SUFFIXES = (".csv", ".tsv", ".txt", ".textgrid", ".pitchtier", ".html", ".htm", ".xlsx", ".json")


@click.command()
@click.argument("recording", type=Path)
@click.argument("text", required=False)
@click.option("--text-file", metavar="FILE", help="Read the text from this file; `-` is standard input.")
@click.option("--pinyin", "is_pinyin", is_flag=True, help="The text is pinyin, as in 'ni3 hao3'.")
@model_option
@click.option("--lexicon", type=Path, help="Your own words and their readings.")
@click.option("-o", "--output", type=Path, help="Write labels to this .TextGrid, .txt (Audacity) or .csv file.")
@click.option("--format", "format_name", type=click.Choice(FORMATS), help="Of the labels; printed if there is no -o.")
@click.option("--pitch", type=Path, help="Write the pitch to this .csv or .PitchTier file.")
@click.option("--pitch-format", type=click.Choice(PITCH_FORMATS), help="Of the pitch.  [default: by suffix, or csv]")
@click.option("--summary", type=Path, help="Write a row for each recording to this .csv file.")
@click.option("--report", type=Path, help="Write each recording's marks, and the commonest errors, to this .html file.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON Lines.")
def command(
    recording: Path,
    text: str | None,
    text_file: str | None,
    is_pinyin: bool,
    model: ModelName | None,
    lexicon: Path | None,
    output: Path | None,
    format_name: str | None,
    pitch: Path | None,
    pitch_format: str | None,
    summary: Path | None,
    report: Path | None,
    as_json: bool,
) -> None:
    """Find every syllable of TEXT in RECORDING, and judge its sound and its tone.

    RECORDING may be a folder, and then -o and --pitch name folders too. Without TEXT, each recording's text comes
    from the folder's index.tsv, from a .txt file beside it, or from its name.
    """
    many = recording.is_dir()
    texts = (text is not None) + (text_file is not None)
    if texts > 1 or not (texts or many):
        raise click.UsageError("give either TEXT or --text-file")
    if pitch_format and not pitch:
        raise click.UsageError("--pitch-format goes with --pitch")
    if many and format_name and not output:
        raise click.UsageError("for a folder, --format goes with --output")
    for option, path, suffixes in (("--summary", summary, (".csv",)), ("--report", report, (".html", ".htm"))):
        if path and (path.suffix.lower() not in suffixes or path.is_dir()):
            raise YinjieError(f"{option} writes one file, whose name should end in {suffixes[0]}; {path} is not such")
    recordings = recordings_in(recording) if many else {recording: None}
    if output and not format_name:
        format_name = "textgrid" if many or output.is_dir() else format_of(output)
    if pitch and not pitch_format:
        pitch_format = "csv" if many or pitch.is_dir() else pitch_format_of(pitch)
    label_files = _files(output, recording, list(recordings), FORMATS.get(format_name or "", ""))
    pitch_files = _files(pitch, recording, list(recordings), PITCH_FORMATS.get(pitch_format or "", ""))
    written = [*label_files.values(), *pitch_files.values(), *filter(None, [summary, report])]
    if len({os.path.realpath(path) for path in written}) < len(written):
        raise YinjieError("two outputs would have the same name, and one would be lost")
    own_texts = [recording / INDEX, *map(text_file_of, recordings)] if many else []
    refuse_overwrite(written, [*recordings, *own_texts, text_file, lexicon])

    text = read_input(text_file) if text_file else text
    targets_of = cache(partial(_targets, Analyzer(lexicon)))
    common = None if text is None else targets_of(Transcript(text, is_pinyin))
    judge, students = Judge(scorer=chosen_model(model).large), []
    for path, listed in recordings.items():
        student = click.format_filename(os.path.relpath(path, recording) if many else path)
        try:
            samples = gathered(stream_audio(path), str(path), LONGEST_SECONDS)
            try:
                targets = targets_of(listed or own_transcript(path, is_pinyin)) if common is None else common
                found = judge.assess(samples, targets)
            except YinjieError as error:
                raise YinjieError(f"cannot align {path}: {error}") from error
            tiers, duration = tiers_of(found), len(samples) / RATE
            if output and format_name:
                write_labels(label_files[path], tiers, duration, format_name)
            if pitch and pitch_format:
                write_pitch(pitch_files[path], pitch_of(found, samples), duration, pitch_format)
        except YinjieError as error:
            if not many:
                raise
            click.echo(f"Error: {error}", err=True)
            students.append(Student(student, None, click.format_filename(str(error))))
            continue
        students.append(Student(student, found))
        name = click.format_filename(path)
        if as_json:
            for row in rows_of(found):
                print_json({"source": str(path), **row})
        elif not format_name:
            click.echo((f"{name}\n{table_of(found)}\n" if many else table_of(found)).encode())
        elif not output:
            click.echo(format_labels(tiers, duration, format_name).encode(), nl=False)
        for warning in warnings_of(found):
            click.echo(f"{name}: {warning}" if many else warning, err=True)
    if summary:
        with replacing(summary) as file:
            # Without a byte-order mark, Excel takes Chinese for the system's code page.
            file.write(format_summary(students).encode("utf-8-sig"))
    if report:
        with replacing(report) as file:
            file.write(format_report(click.format_filename(recording.resolve().name), students).encode())
    if any(student.problem for student in students):
        sys.exit(1)


def _files(output: Path | None, source: Path, recordings: Sequence[Path], suffix: str) -> dict[Path, Path]:
    """Where to write for each recording. A folder of outputs repeats the subfolders of the recordings."""
    if not output:
        return {}
    if not source.is_dir():
        return {source: output / (source.stem + suffix) if output.is_dir() else output}
    if output.exists() and not output.is_dir():
        raise YinjieError(f"{output} is a file, but a folder of recordings needs a folder for its outputs")
    if output.suffix.lower() in _FILE_SUFFIXES and not output.is_dir():
        advice = "for one file on the whole folder, use --summary or --report"
        raise YinjieError(f"{output} is a file's name, but a folder of recordings needs a folder here; {advice}")
    files = {}
    for path in recordings:
        below = Path(os.path.relpath(path.parent, source))
        # An index may name recordings outside its folder, whose outputs must not follow them there.
        files[path] = output / ("" if ".." in below.parts else below) / (path.stem + suffix)
    return files


def _targets(analyzer: Analyzer, transcript: Transcript) -> list[Target]:
    if transcript.is_pinyin or is_meant_as_pinyin(transcript.text):
        return targets_of_pinyin(transcript.text)
    analysis = analyzer.analyze(transcript.text)
    if analysis.unread:
        click.echo(f"Left out, as it cannot be read: {' '.join(analysis.unread)}", err=True)
    return targets_of_text(analysis)
