"""Labels as a Praat TextGrid, with tiers of words, characters, syllables, finals and grades."""

from collections.abc import Callable, Sequence
from pathlib import Path

from yinjie.errors import YinjieError
from yinjie.files import read_text
from yinjie.speak.corpus.labels import Label, parse_grade, words_in
from yinjie.speak.selection.rules import UNKNOWN
from yinjie.textgrid import Interval, format_textgrid, parse_textgrid


def format_grid(labels: Sequence[Label], duration: float) -> str:
    """The TextGrid of labels that have all their times."""

    def tier(text: Callable[[Label], object]) -> list[Interval]:
        return [Interval(label.start or 0, label.end or 0, str(text(label))) for label in labels]

    words = [
        Interval(word[0].start or 0, word[-1].end or 0, "".join(label.char for label in word))
        for word in words_in(labels)
    ]
    tiers = {
        "words": words,
        "characters": tier(lambda label: label.char),
        "syllables": tier(lambda label: label.pinyin),
        "finals": [Interval(label.final_start or 0, label.end or 0, "final") for label in labels],
        "grades": tier(lambda label: label.grade),
    }
    return format_textgrid(tiers, duration)


def read_grid(path: Path, problems: list[str]) -> list[Label]:
    """The labels of a TextGrid. Only its `syllables` tier is needed, and only that tier's edges count."""
    text = read_text(path)
    tiers = {
        name: [interval for interval in intervals if interval.text.strip()]
        for name, intervals in parse_textgrid(text, str(path)).items()
    }
    if "syllables" not in tiers:
        raise YinjieError(f"{path} has no tier named syllables")

    def at(tier: str, seconds: float) -> Interval | None:
        return next((each for each in tiers.get(tier, []) if each.start <= seconds < each.end), None)

    labels, offset, syllables = [], text.find('"syllables"'), tiers["syllables"]
    middles = [(syllable.start + syllable.end) / 2 for syllable in syllables]
    for syllable, middle, following in zip(syllables, middles, [*middles[1:], -1], strict=False):
        offset = max(offset, text.find(f'"{syllable.text}"', offset + 1))
        origin = f"{path}:{len(text[: offset + 1].splitlines())}"
        word, char, graded = (at(tier, middle) for tier in ("words", "characters", "grades"))
        final = next(
            (each.start for each in tiers.get("finals", []) if syllable.start <= each.start < syllable.end), None
        )
        try:
            grade = parse_grade(graded.text.strip() if graded else "")
        except ValueError as error:
            problems.append(f"{origin}: {error}")
            continue
        ends_word = word is None or word != at("words", following)
        name = char.text.strip() if char else UNKNOWN
        labels.append(Label(syllable.text.strip(), name, ends_word, syllable.start, syllable.end, final, grade, origin))
    return labels
