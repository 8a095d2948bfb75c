"""`yinjie say`: speak text, or write it to audio files."""

import itertools
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path

import click
import numpy as np

from yinjie.errors import YinjieError
from yinjie.files import replacing
from yinjie.language import Analysis, Analyzer
from yinjie.signal import Samples
from yinjie.signal.encoding import FORMATS, Format, encode, format_of, write_audio
from yinjie.speak import SPEECH_RATE, Synthesizer, chime
from yinjie.speak.captions import Captions
from yinjie.speak.pauses import pause_after
from yinjie.speak.synthesizer import check_factors
from yinjie.subtitles import SUBTITLE_FORMATS, format_subtitles
from yinjied.cli.overwriting import refuse_overwrite
from yinjied.cli.streams import print_json, read_input, read_lines
from yinjied.messages.payloads import is_ssml, unescaped
from yinjied.voices import open_voice

_TAIL_SECONDS = 0.05
# Any other suffix gives WAV, since scripts write to names such as speech.tmp.
_NOT_AUDIO = re.compile(
    r"\.(srt|vtt|ass|ssa|sub|sbv|lrc|ttml|textgrid|lab|txt|md|csv|tsv|jsonl?|toml|ya?ml|xml|ssml|html?|pdf|docx?|xlsx?"
    r"|png|jpe?g|gif|svg|avi|mov|mkv|flv|zip)",
    re.IGNORECASE,
)


@click.command("say")
@click.argument("text", required=False)
@click.option("-o", "--output", metavar="PATH", help="An audio file, - for standard output, or with --lines a folder.")
@click.option("--format", "kind", type=click.Choice(FORMATS), help="Default: the output's suffix, or else wav.")
@click.option("--lines", metavar="FILE", help="Take each line of FILE as a text, for 0000.wav, 0001.wav and so on.")
@click.option("--subtitles", type=Path, help="Write the text, timed, to this .srt or .vtt file.")
@click.option("--voice", default="default", show_default=True, help="An installed voice's name, or a voice file.")
@click.option("--rate", default=1.0, help="Faster above 1, from 0.5 to 2.5.")
@click.option("--pitch", default=1.0, help="Higher above 1, from 0.5 to 2.")
@click.option("--volume", default=1.0, help="Louder above 1, from 0 to 2.")
@click.option("--chime", "with_chime", is_flag=True, help="Ring a chime first.")
@click.option("--ssml", is_flag=True, help="The text is SSML.")
@click.option("--lexicon", type=click.Path(path_type=Path), help="Your own words and their readings.")
@click.option("--device", help="The speaker's name, as `yinjie devices` lists it.")
@click.option("--explain", is_flag=True, help="Show each unit, its source and its rule, and play nothing.")
@click.option("--json", "as_json", is_flag=True, help="With --explain, print JSON Lines.")
def command(
    text: str | None,
    output: str | None,
    kind: Format | None,
    lines: str | None,
    subtitles: Path | None,
    voice: str,
    rate: float,
    pitch: float,
    volume: float,
    with_chime: bool,
    ssml: bool,
    lexicon: Path | None,
    device: str | None,
    explain: bool,
    as_json: bool,
) -> None:
    """Speak TEXT, or standard input for -."""
    if as_json and not explain:
        raise click.UsageError("--json goes with --explain")
    output = "-" if output == "/dev/stdout" else output
    _check_output(output, kind, has_lines=lines is not None, explain=explain)
    if subtitles and (lines is not None or (explain and not output)):
        raise click.UsageError("--subtitles times the sound of one TEXT; give - as TEXT to read a whole file")
    if subtitles and subtitles.suffix.lower() not in SUBTITLE_FORMATS.values():
        raise YinjieError(f"{subtitles} should end in {' or '.join(SUBTITLE_FORMATS.values())}")
    check_factors(rate, pitch, volume)
    texts = _texts(text, lines)
    is_named_by_suffix = output and not kind and lines is None
    kind = kind or (format_of(Path(output)) if output and lines is None else "wav")
    files = _files(output, kind, None if lines is None else len(texts))
    analyzer, synthesizer = Analyzer(lexicon), Synthesizer(open_voice(voice))
    inputs = [lines, "-" if text == "-" else None, lexicon, synthesizer.voice.path]
    refuse_overwrite([*files, subtitles] if subtitles else files, inputs)
    if subtitles and files and subtitles.resolve() == files[0].resolve():
        raise YinjieError("the sound and the subtitles would have the same name, and one would be lost")
    if is_named_by_suffix and files:
        _refuse_other_than_audio(files[0])
    for number, each in enumerate(texts):
        each = unescaped(each, ssml=ssml)
        is_marked_up = ssml or is_ssml(each)
        sentences: Iterable[Analysis] = _warning_of_unread(analyzer.sentences(each, ssml=is_marked_up))
        if lines is None:
            sentences = _with_something_to_say(sentences)
        if explain:
            _explain(synthesizer, sentences := list(sentences), as_json)
        opening = [chime()] if with_chime else []
        speak: Callable[[Analysis], Iterator[Samples]]
        speak = partial(synthesizer.stream, rate=rate, pitch=pitch, volume=volume)
        if subtitles:
            captions = Captions(speak, ssml=is_marked_up, lead_seconds=sum(map(len, opening)) / SPEECH_RATE)
            speak = captions.speak
        if output:
            blocks = itertools.chain(opening, _for_a_file(sentences, speak, rate))
            if files:
                write_audio(files[number], blocks, SPEECH_RATE, kind)
            else:
                _print_audio(encode(blocks, SPEECH_RATE, kind))
        elif not explain:
            from yinjied.audio import play

            play(itertools.chain(opening, itertools.chain.from_iterable(map(speak, sentences))), SPEECH_RATE, device)
        if subtitles:
            with replacing(subtitles) as file:
                file.write(format_subtitles(captions.cues, subtitles.suffix.lower()[1:]).encode())


def _check_output(output: str | None, kind: Format | None, *, has_lines: bool, explain: bool) -> None:
    if kind and not output:
        raise click.UsageError("--format goes with -o")
    if output == "-" and (has_lines or explain):
        raise click.UsageError("-o - takes the audio of one TEXT, so it does not go with --lines or --explain")
    if output == "-" and sys.stdout.isatty():
        raise click.UsageError("-o - would write audio to the terminal; send it to a pipe or a file")


def _refuse_other_than_audio(path: Path) -> None:
    if _NOT_AUDIO.fullmatch(path.suffix):
        hint = "; see --subtitles" * (path.suffix.lower() in SUBTITLE_FORMATS.values())
        formats = ", ".join(FORMATS)
        raise YinjieError(f"cannot write {path}: -o takes audio, and {path.suffix} is not one of {formats}{hint}")


def _files(output: str | None, kind: Format, lines: int | None) -> list[Path]:
    if not output or output == "-":
        return []
    return [Path(output)] if lines is None else [Path(output, f"{number:04}.{kind}") for number in range(lines)]


def _print_audio(chunks: Iterable[bytes]) -> None:
    try:
        for chunk in chunks:
            sys.stdout.buffer.write(chunk)
            sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise  # the reader has had enough, and click ends quietly
    except OSError as error:
        raise YinjieError(f"cannot write to standard output: {error.strerror}") from error


def _texts(text: str | None, lines: str | None) -> list[str]:
    if lines is not None and text is None:
        return read_lines(lines)
    if text is not None and lines is None:
        return [read_input(text) if text == "-" else text]
    raise click.UsageError("give either TEXT or --lines FILE")


def _warning_of_unread(sentences: Iterable[Analysis]) -> Iterator[Analysis]:
    for sentence in sentences:
        if sentence.unread:
            click.echo(f"Could not read: {' '.join(sentence.unread)}", err=True)
        yield sentence


def _with_something_to_say(sentences: Iterable[Analysis]) -> Iterator[Analysis]:
    """Raises at once, before a file or a speaker is opened."""
    ahead, rest = itertools.tee(sentences)
    if not any(sentence.syllables for sentence in ahead):
        raise YinjieError("the text holds nothing that can be said")
    return rest


def _for_a_file(
    sentences: Iterable[Analysis], speak: Callable[[Analysis], Iterator[Samples]], rate: float
) -> Iterator[Samples]:
    """Without the wait for a next sentence, which a file does not have. A break that SSML asked for stays."""
    held = np.zeros(0, np.float32)
    for sentence in sentences:
        yield held
        held, last = held[:0], sentence.syllables[-1] if sentence.syllables else None
        wait = pause_after(last, rate) - _TAIL_SECONDS if last and last.pause_seconds is None else 0
        for block in speak(sentence):
            held = np.concatenate([held, block])
            ready, held = np.split(held, [max(0, len(held) - round(max(0, wait) * SPEECH_RATE))])
            yield ready


def _explain(synthesizer: Synthesizer, sentences: list[Analysis], as_json: bool) -> None:
    for sentence in sentences:
        units = synthesizer.explain(sentence)
        if as_json:
            print_json({"text": sentence.text, "units": [asdict(unit) for unit in units]})
            continue
        click.echo(sentence.text.strip())
        width = max((len(unit.recording) for unit in units), default=0)
        for unit in units:
            if not unit.recording:
                click.echo(f"  {unit.char} {unit.pinyin:8} {unit.recorded:8} {unit.reason}")
                continue
            notes = ", in the cover" * unit.in_cover + ", as recorded" * unit.as_recorded
            source = f"{unit.recording:{width}} #{unit.position:<3}{unit.recorded:8} grade {unit.grade}"
            click.echo(f"  {unit.char} {unit.pinyin:8} {source}  ({unit.rule}) {unit.reason}{notes}")
