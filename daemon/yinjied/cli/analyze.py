"""`yinjie analyze`: how text will be read."""

import re
from pathlib import Path
from typing import Any, get_args

import click

from yinjie.errors import YinjieError
from yinjie.language import Analysis, Analyzer, Pause
from yinjie.language.pinyin import marked
from yinjie.language.segment import Segmenter
from yinjied.cli.streams import print_json, read_input, read_lines
from yinjied.messages.payloads import is_ssml

# One word of ASCII, a path, or a name with the suffix of a text file.
_FILE_NAME = re.compile(r"(?ai)[\w./\\+@-]*[\w/-]|(\.{0,2}|~)/[ -~]*|.*\.(txt|md|tsv|csv|xml|ssml)|")
_PAUSE_MARKS = {Pause.PHRASE: " /", Pause.CLAUSE: " //", Pause.SENTENCE: " ///", Pause.PARAGRAPH: " ¶"}


@click.command()
@click.argument("source", metavar="FILE|TEXT")
@click.option("--json", "as_json", is_flag=True, help="Print JSON Lines.")
@click.option("--whole", is_flag=True, help="Take the file as one message, not one a line.")
@click.option("--ssml", is_flag=True, help="Read SSML markup. A text that starts with <speak> needs no flag.")
@click.option("--lexicon", type=click.Path(path_type=Path), help="Your own words and their readings.")
@click.option(
    "--segmenter",
    type=click.Choice(get_args(Segmenter)),
    default="jieba",
    show_default=True,
    help="How text is cut into words.",
)
@click.option("--casual", is_flag=True, help="Use the neutral tone as freely as conversation does.")
@click.option("--dated-qi-ba", is_flag=True, help="Make 七 and 八 rise before a fourth tone.")
@click.option("--dated-reduplication", is_flag=True, help="Say 好好 as hǎo hāo.")
def command(source: str, as_json: bool, whole: bool, ssml: bool, **options: Any) -> None:
    """Show each stage of reading a file, standard input (-), or text given as the argument."""
    analyzer = Analyzer(**options)
    failed = False
    for number, message in enumerate(_messages(source, whole), 1):
        try:
            analysis = analyzer.analyze(message, ssml=ssml or is_ssml(message))
        except YinjieError as error:
            # One bad line does not cost the rest, and results still match lines one to one.
            failed = True
            click.echo(f"Error: line {number}: {error}", err=True)
            if as_json:
                print_json({"text": message, "error": str(error)})
            continue
        if as_json:
            print_json(_as_json(analysis))
        elif message.strip():
            click.echo(_for_people(analysis).encode(errors="backslashreplace"))
    if failed:
        raise SystemExit(1)


def _messages(source: str, whole: bool) -> list[str]:
    if _is_text(source):
        return [source]
    if whole:
        return [read_input(source)]
    text = "\n".join(lines := read_lines(source))
    is_one_document = is_ssml(text) and text.count("</speak>") == 1 and text.rstrip().endswith("</speak>")
    return [text] if is_one_document else lines


def _is_text(source: str) -> bool:
    """A mistyped file name must be an error, so only what does not look like one is taken for text."""
    try:
        exists = Path(source).exists()
    except OSError:
        return True
    return not exists and not _FILE_NAME.fullmatch(source)


def _as_json(analysis: Analysis) -> dict[str, Any]:
    return {
        "text": analysis.text,
        "normalized": analysis.normalized,
        "words": analysis.words,
        "pinyin": analysis.pinyin,
        "readings": analysis.readings,
        "pauses": [syllable.pause.name.lower() for syllable in analysis.syllables],
        "spans": [(syllable.start, syllable.end) for syllable in analysis.syllables],
        "unread": analysis.unread,
    }


def _for_people(analysis: Analysis) -> str:
    words, readings, spoken = list(analysis.words), [""] * len(analysis.words), [""] * len(analysis.words)
    for syllable in analysis.syllables:
        erhua = "r" * syllable.erhua
        readings[syllable.word] += marked(syllable.pinyin, syllable.lexical_tone) + erhua
        spoken[syllable.word] += marked(syllable.pinyin, syllable.tone) + erhua + _PAUSE_MARKS.get(syllable.pause, "")
    rows = {
        "text": analysis.text,
        "normalized": analysis.normalized,
        "words": " ".join(words),
        "readings": " ".join(readings),
        "spoken": " ".join(spoken),
        "unread": " ".join(analysis.unread),
    }
    return "".join(f"{name:<11}{value}\n" for name, value in rows.items() if value)
