"""`yinjie syllabify`: English words to syllables, with the constraint tree that parts them."""

import re
from typing import Any

import click

from yinjie.errors import YinjieError
from yinjie.language.english import ConstraintTree, Syllable, draw, mandarin_syllables, syllabify
from yinjie.language.english.drawing import heading
from yinjie.language.english.syllabifier import Convention
from yinjied.cli.streams import print_json, read_lines

# The dictionary's own lines have spaces where a tab would be: "able  EY1 B AH0 L".
_DICTIONARY_LINE = re.compile(r"(\S+?)(?:\(\d\))? +((?:[A-Z]{1,2} +)*[AEIOU][A-Z][012](?: +[A-Z]{1,2}[012]?)*)")


@click.command()
@click.argument("file", required=False)
@click.option("-w", "--word", "words", multiple=True, metavar="WORD", help="A word to split, in place of FILE.")
@click.option(
    "--convention",
    type=click.Choice(["paper", "celex"]),
    default="paper",
    show_default=True,
    help="The rules of Wang, Chai and Zeng (2005), or boundaries as the CELEX lexicon draws them.",
)
@click.option("--tree", "with_tree", is_flag=True, help="Show the morphemes and feet above the syllables.")
@click.option("--mandarin", is_flag=True, help="Show the pinyin that a Mandarin voice says for the word.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON Lines.")
def command(
    file: str | None, words: tuple[str, ...], convention: Convention, with_tree: bool, mandarin: bool, as_json: bool
) -> None:
    """Split English words into syllables.

    Each line of FILE (- for standard input) is a word, or a word, a tab and its phones in ARPAbet or IPA.
    A line that cannot be read is reported, the rest are still split, and the exit status is 1.
    """
    if (file is None) == (not words):
        raise click.UsageError("give either a FILE of words (- for standard input) or --word")
    failed = False
    for number, line in enumerate(words if file is None else read_lines(file), 1):
        word, phones = _fields(line)
        extras: dict[str, Any] = {}
        try:
            tree = syllabify(word, phones, convention=convention)
        except YinjieError as error:
            click.echo(f"Error: line {number}: {error}", err=True)
            tree, extras["error"], failed = ConstraintTree(word, ()), str(error), True
        if mandarin:
            extras["mandarin"] = [f"{pinyin}{tone}" for pinyin, tone in mandarin_syllables(word)]
        if as_json:
            print_json(_record(tree, with_tree) | extras)
        else:
            first, newline, branches = (draw(tree) if with_tree else heading(tree)).partition("\n")
            said = f"  ({' '.join(extras['mandarin'])})" if extras.get("mandarin") else ""
            click.echo((first + said + newline + branches).encode(errors="backslashreplace"))
    if failed:
        raise SystemExit(1)


def _fields(line: str) -> tuple[str, str]:
    if match := _DICTIONARY_LINE.fullmatch(line.strip()):
        return match[1], match[2]
    word, _, phones = line.partition("\t")
    return word.strip(), phones


def _record(tree: ConstraintTree, with_tree: bool) -> dict[str, Any]:
    record: dict[str, Any] = {
        "word": tree.word,
        "syllables": [[phone.text for phone in syllable.phones] for syllable in tree.syllables],
        "stress": [syllable.stress for syllable in tree.syllables],
    }
    if with_tree:
        record["tree"] = [
            {"role": morpheme.role, "feet": [[_parts(syllable) for syllable in foot] for foot in morpheme.feet]}
            for morpheme in tree.morphemes
        ]
    return record


def _parts(syllable: Syllable) -> dict[str, list[str]]:
    return {name: [phone.text for phone in getattr(syllable, name)] for name in ("onset", "nucleus", "coda")}
