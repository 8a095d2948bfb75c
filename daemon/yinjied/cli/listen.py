"""`yinjie listen`: syllables from files, standard input or the microphone."""

import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import click

from yinjie.errors import YinjieError
from yinjie.files import replacing
from yinjie.labels import FORMATS, format_of, write_labels
from yinjie.language.pinyin import marked
from yinjie.listen.events import Event, Syllable, Utterance, cues_of, tiers_of
from yinjie.listen.listener import Listener
from yinjie.listen.parts import RECOGNIZERS, SEGMENTERS
from yinjie.signal import Samples
from yinjie.signal.audiofile import gathered, stream_audio, stream_opened
from yinjie.signal.clipping import CLIPPING_ADVICE, ClippingMeter
from yinjie.subtitles import SUBTITLE_FORMATS, format_subtitles
from yinjied.cli.dialogue import converse, described, explained
from yinjied.cli.model_option import chosen_model, model_option
from yinjied.cli.overwriting import refuse_overwrite
from yinjied.cli.streams import print_json
from yinjied.config.listen import ModelName
from yinjied.listeners import make_listener
from yinjied.system.extras import install_command

if TYPE_CHECKING:
    from yinjie.understand.answers import Answers
    from yinjied.cli.plot import Plot

_MICROPHONE = "microphone"
_LONGEST_ISOLATED_SECONDS = 60
_FORMATS = FORMATS | SUBTITLE_FORMATS


@click.command()
@click.argument("files", nargs=-1)
@click.option("--json", "as_json", is_flag=True, help="Print JSON Lines.")
@click.option("--profile", type=Path, metavar="FILE", help="A speaker profile from `yinjie enroll`.")
@click.option("--phrases", type=Path, metavar="FILE", help="The phrases to listen for.")
@click.option("--answers", type=Path, metavar="FILE", help="A sheet of questions and answers: xlsx, CSV or TSV.")
@click.option("--meaning", metavar="auto|none|FOLDER", help="The encoder for --answers.  [default: auto]")
@click.option("--isolated", is_flag=True, help="Take each file as one syllable.")
@model_option
@click.option("--segmenter", type=click.Choice(SEGMENTERS), help="How syllables are found.")
@click.option("--recognizer", type=click.Choice(RECOGNIZERS), help="How syllables are named.")
@click.option("--lexicon", type=Path, help="Your own words and their readings.")
@click.option(
    "-o", "--output", type=Path, help="Also write labels or subtitles: to this file, or for several FILES this folder."
)
@click.option("--format", "format_name", type=click.Choice(_FORMATS), help="Of that output.  [default: by suffix]")
@click.option("--plot", type=Path, help="Also draw the segmentation: to this PNG, or for several FILES this folder.")
@click.option("--input", "device", metavar="DEVICE", help="The microphone, as `yinjie devices` names it.")
@click.option("--typed", is_flag=True, help="Try the dialogue of --phrases or --answers by typing, a turn to a line.")
def command(
    files: tuple[str, ...],
    as_json: bool,
    profile: Path | None,
    phrases: Path | None,
    answers: Path | None,
    meaning: str | None,
    isolated: bool,
    model: ModelName | None,
    segmenter: str | None,
    recognizer: str | None,
    lexicon: Path | None,
    output: Path | None,
    format_name: str | None,
    plot: Path | None,
    device: str | None,
    typed: bool,
) -> None:
    """Recognise syllables and text in FILES (`-` is standard input), or at the microphone if there are none."""
    if isolated and not files:
        raise click.UsageError("--isolated takes each file as one syllable, so it needs files")
    if device and files:
        raise click.UsageError("give files or --input, not both")
    if meaning and not answers:
        raise click.UsageError("--meaning goes with --answers")
    if typed:
        if not (phrases or answers) or files or device or output or plot:
            raise click.UsageError(
                "--typed needs --phrases or --answers, and takes no files, --input, --output or --plot"
            )
        converse(make_listener(phrases=phrases, answers=_sheet(answers, meaning), lexicon=lexicon, typed=True), as_json)
        return
    sources = files or (_MICROPHONE,)
    label_files = _label_files(sources, output, format_name)
    plot_files = _plot_files(sources, plot) if plot else {}
    refuse_overwrite([*label_files.values(), *plot_files.values()], [*files, profile, phrases, answers, lexicon])
    listener = make_listener(
        model=chosen_model(model),
        segmenter=segmenter,
        recognizer=recognizer,
        profile=profile,
        phrases=phrases,
        answers=_sheet(answers, meaning),
        lexicon=lexicon,
    )
    failed = False
    for source in sources:
        try:
            blocks = _microphone(device) if not files else _recording(source)
            blocks = _warning_of_clipping(blocks, source)
            if drawing := _new_plot() if plot else None:
                blocks = drawing.keeping(blocks)
            events = _hear_as_one(listener, blocks, source) if isolated else _hear(listener, blocks)
            if path := label_files.get(source):
                events = _then(events, partial(_save_labels, path, format_name, listener))
            if drawing:
                events = _then(events, partial(_save_plot, plot_files[source], drawing))
            if as_json:
                for event in events:
                    print_json(event.to_json(source))
            else:
                _show(events, f"{click.format_filename(source)}  " if len(files) > 1 else "", isolated)
        except YinjieError as error:
            click.echo(f"Error: {error}", err=True)
            failed = True
    if failed:
        sys.exit(1)


def _sheet(path: Path | None, meaning: str | None) -> "Callable[[], Answers] | None":
    if not path:
        return None
    from yinjied.answers.live_sheet import load_answers

    answers = load_answers(path, meaning)
    return lambda: answers


def _label_files(sources: tuple[str, ...], output: Path | None, format_name: str | None) -> dict[str, Path]:
    if not output:
        if format_name:
            raise click.UsageError("--format goes with --output")
        return {}
    if len(sources) == 1 and not output.is_dir():
        format_name or _format_of(output)  # refused now, not after an hour at the microphone
        return {sources[0]: output}
    return _files_in(output, sources, _FORMATS[format_name or "textgrid"], "labels")


def _plot_files(sources: tuple[str, ...], plot: Path) -> dict[str, Path]:
    if not find_spec("PIL"):
        raise YinjieError(f"--plot needs Pillow: run `{install_command('plot')}`")
    if plot.suffix.lower() == ".png":
        if len(sources) > 1:
            raise click.UsageError("--plot draws a picture for each file, so for several it takes a folder")
        return {sources[0]: plot}
    # `--plot one.wav two.wav` is a slip that must not cost a recording.
    if not plot.is_dir() and (len(sources) == 1 or plot.exists()):
        raise click.UsageError(f"--plot takes the name of a .png file or of a folder, not {plot}")
    return _files_in(plot, sources, ".png", "plots")


def _files_in(folder: Path, sources: tuple[str, ...], suffix: str, kind: str) -> dict[str, Path]:
    paths = {source: folder / (Path(source).stem + suffix) for source in sources}
    if len(set(paths.values())) < len(paths):
        raise YinjieError(
            f"two of the files have the same name, so their {kind} would overwrite each other in {folder}"
        )
    return paths


def _then(events: Iterable[Event], save: Callable[[list[Utterance]], None]) -> Iterator[Event]:
    utterances = []
    for event in events:
        if isinstance(event, Utterance):
            utterances.append(event)
        yield event
    save(utterances)


def _save_labels(path: Path, format_name: str | None, listener: Listener, utterances: list[Utterance]) -> None:
    if (format_name := format_name or _format_of(path)) in SUBTITLE_FORMATS:
        with replacing(path) as file:
            file.write(format_subtitles(cues_of(utterances), format_name).encode())
    else:
        write_labels(path, tiers_of(utterances), listener.seconds, format_name)


def _format_of(path: Path) -> str:
    return format_of(path, _FORMATS)


def _warning_of_clipping(blocks: Iterable[Samples], source: str) -> Iterator[Samples]:
    meter, warned = ClippingMeter(), False
    for block in blocks:
        if not warned and (warned := meter.feed(block)):
            click.echo(f"Warning: {click.format_filename(source)} {CLIPPING_ADVICE}.", err=True)
        yield block


def _new_plot() -> "Plot":
    from yinjied.cli.plot import Plot

    return Plot()


def _save_plot(path: Path, plot: "Plot", utterances: list[Utterance]) -> None:
    from yinjied.cli.plot import MAX_SECONDS

    plot.save(path, utterances)
    if plot.cut_short:
        click.echo(f"{click.format_filename(path)} shows the first {MAX_SECONDS} seconds.", err=True)


def _recording(source: str) -> Iterator[Samples]:
    return stream_opened(sys.stdin.buffer, "standard input") if source == "-" else stream_audio(source)


def _hear_as_one(listener: Listener, blocks: Iterable[Samples], source: str) -> Iterable[Event]:
    return listener.isolated(gathered(blocks, source, _LONGEST_ISOLATED_SECONDS))


def _hear(listener: Listener, blocks: Iterable[Samples]) -> Iterator[Event]:
    listener.reset()
    try:
        for block in blocks:
            yield from listener.feed(block)
    except YinjieError:
        yield from listener.flush()  # what was heard before a file broke off still counts
        raise
    yield from listener.flush()


def _show(events: Iterable[Event], label: str, with_alternatives: bool) -> None:
    """A line for each utterance. In a terminal it grows as the syllables arrive, and is then written again."""
    live: list[Syllable] = []
    heard = False

    def line(syllables: Sequence[Syllable]) -> str:
        others = f" (or {', '.join(syllables[0].alternatives)})" if with_alternatives else ""
        return f"{label}{syllables[0].start:7.2f} s  {' '.join(marked(s.pinyin, s.tone) for s in syllables)}{others}"

    clear = "\r\x1b[K" if sys.stdout.isatty() else ""
    for event in events:
        if isinstance(event, Syllable) and clear:
            live.append(event)
            click.echo((clear + line(live)[1 - shutil.get_terminal_size().columns :]).encode(), nl=False)
        elif isinstance(event, Utterance):
            text = f"  {event.text}" if event.text else ""
            click.echo(
                (clear + line(event.syllables) + text + described(event.phrase) + explained(event.nearest)).encode()
            )
            live, heard = [], True
    if not heard:
        click.echo(f"{label}(no speech)".encode())


def _microphone(device: str | None) -> Iterator[Samples]:
    from yinjied.audio import microphone_blocks

    with suppress(KeyboardInterrupt), closing(microphone_blocks(device)) as blocks:
        for count, block in enumerate(blocks):
            if not count:
                click.echo("Listening; Ctrl-C stops.", err=True)
            yield block
