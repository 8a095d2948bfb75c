"""Applies the owner's lexicon to a sentence."""

import re
from collections import defaultdict
from pathlib import Path

from yinjie.language.cells import Cell, plain, standing_for
from yinjie.language.characters import is_han
from yinjie.language.lexicon_file import key, read_lexicon
from yinjie.language.overrides import apply_inline, give_reading
from yinjie.language.segment import tagged


class Lexicon:
    """Words with the owner's readings or replacements."""

    def __init__(self, path: Path) -> None:
        self._entries = read_lexicon(path)
        self.words = tuple(self._entries)
        self._sizes: dict[str, list[int]] = defaultdict(list)
        for first, size in sorted({(word[0], len(word)) for word in self._entries}, reverse=True):
            self._sizes[first].append(size)

    def apply(self, cells: list[Cell]) -> list[Cell]:
        """The longest entry wins at each place. A reading written into the text outranks the lexicon."""
        text = key(plain(cells))
        result: list[Cell] = []
        position = 0
        while position < len(cells):
            sizes = self._sizes.get(text[position], ())
            end = next((position + size for size in sizes if self._fits(text, position, position + size, cells)), 0)
            if not end:
                result.append(cells[position])
                position += 1
                continue
            entry, source = self._entries[text[position:end]], cells[position:end]
            if isinstance(entry, str):
                result += apply_inline(standing_for(entry, source))
            else:
                result += give_reading(source, entry, final=False)
                for edge in (position, end):
                    if edge < len(cells):
                        cells[edge].opens = True
            position = end
        return result

    def _fits(self, text: str, start: int, end: int, cells: list[Cell]) -> bool:
        if end > len(text) or text[start:end] not in self._entries or any(cell.given for cell in cells[start:end]):
            return False
        if end - start == 1 and is_han(text[start]) and not isinstance(self._entries[text[start]], str):
            return _stands_alone(text, start)
        return not any(re.fullmatch("[a-z]{2}|[0-9]{2}", text[max(0, i - 1) : i + 1]) for i in (start, end))


def _stands_alone(text: str, position: int) -> bool:
    """An entry for 行 is not meant for 银行 and 行走 as well."""
    start = 0
    for word, _ in tagged(re.sub("[^\u4e00-\u9fff]", " ", text), guess=False):
        if start + len(word) > position:
            return len(word) == 1 or word.isspace()
        start += len(word)
    return True
