"""`yinjie align`: where each syllable of a known text lies in a recording."""

from dataclasses import asdict
from pathlib import Path

import click

from yinjie.errors import YinjieError
from yinjie.labels import FORMATS, format_labels, format_of, write_labels
from yinjie.language import Analyzer
from yinjie.language.pinyin import marked, parse, split
from yinjie.listen.align import LONGEST_SECONDS, align
from yinjie.signal import RATE
from yinjie.signal.audiofile import gathered, stream_audio
from yinjie.textgrid import Interval
from yinjied.cli.overwriting import refuse_overwrite
from yinjied.cli.streams import print_json, read_input

_DOUBTFUL = 0.3


@click.command()
@click.argument("recording", type=Path)
@click.argument("text", required=False)
@click.option("--text-file", metavar="FILE", help="Read the text from this file; `-` is standard input.")
@click.option("--pinyin", "is_pinyin", is_flag=True, help="The text is pinyin, as in 'ni3 hao3'.")
@click.option("--lexicon", type=Path, help="The owner's readings.")
@click.option("-o", "--output", type=Path, help="Write labels to this .TextGrid, .txt (Audacity) or .csv file.")
@click.option("--format", "format_name", type=click.Choice(FORMATS), help="Of the labels; printed if there is no -o.")
@click.option("--json", "as_json", is_flag=True, help="Print each syllable as a line of JSON.")
def command(
    recording: Path,
    text: str | None,
    text_file: str | None,
    is_pinyin: bool,
    lexicon: Path | None,
    output: Path | None,
    format_name: str | None,
    as_json: bool,
) -> None:
    """Find the start and end of every syllable of TEXT in RECORDING."""
    if (text is None) == (text_file is None):
        raise click.UsageError("give either TEXT or --text-file")
    refuse_overwrite([output], [recording, text_file, lexicon])
    format_name = format_name or (format_of(output) if output else None)
    said = _syllables(read_input(text_file) if text_file else text or "", is_pinyin, lexicon)
    samples = gathered(stream_audio(recording), str(recording), LONGEST_SECONDS)
    try:
        found = list(zip(said, align(samples, [pinyin for _, pinyin in said]), strict=True))
    except YinjieError as error:
        raise YinjieError(f"cannot align {recording}: {error}") from error
    tiers = {
        "syllables": [Interval(s.start, s.end, s.pinyin) for _, s in found],
        "characters": [Interval(s.start, s.end, char) for (char, _), s in found if char],
    }
    if output and format_name:
        write_labels(output, tiers, len(samples) / RATE, format_name)
    if as_json:
        for (char, _), syllable in found:
            print_json({"char": char or None, **asdict(syllable)})
    elif not format_name:
        for (char, _), s in found:
            click.echo(f"{s.start:7.2f} {s.end:7.2f}  {s.confidence:4.0%}  {marked(*parse(s.pinyin))} {char}".encode())
    elif not output:
        click.echo(format_labels(tiers, len(samples) / RATE, format_name).encode(), nl=False)
    if doubtful := sum(s.confidence < _DOUBTFUL for _, s in found):
        click.echo(f"{doubtful} of {len(found)} syllables do not sound like the text; check it.", err=True)


def _syllables(text: str, is_pinyin: bool, lexicon: Path | None) -> list[tuple[str, str]]:
    """Each syllable's character, if there is one, and its pinyin."""
    if is_pinyin:
        return [("", toneless + str(tone or "")) for toneless, tone in split(text)]
    analysis = Analyzer(lexicon).analyze(text)
    if analysis.unread:
        click.echo(f"Left out, as it cannot be read: {' '.join(analysis.unread)}", err=True)
    return [(syllable.char, syllable.spelling) for syllable in analysis.syllables]
