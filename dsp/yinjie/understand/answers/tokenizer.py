"""The two ways in which BERT-shaped encoders cut text into tokens: Unigram (SentencePiece) and WordPiece."""

import json
import math
import re
import unicodedata
from pathlib import Path
from typing import Protocol

from yinjie.errors import YinjieError
from yinjie.files import read_text

WORD_START = "▁"
# SentencePiece scores an unknown character this far below its rarest piece.
_UNKNOWN_PENALTY = 10.0


class Tokenizer(Protocol):
    def ids(self, text: str) -> list[int]:
        """The tokens of `text`, between the start and end tokens."""


class Unigram:
    """Takes the likeliest sequence of pieces. `pieces` holds each token's text and log probability, in order of id."""

    def __init__(self, pieces: list[tuple[str, float]], unknown: int) -> None:
        self._ids = {piece: index for index, (piece, _) in enumerate(pieces)}
        self._scores = [score for _, score in pieces]
        self._scores[unknown] = min(self._scores) - _UNKNOWN_PENALTY
        self._unknown = unknown
        self._longest = max(map(len, self._ids))
        self._start, self._end = self._ids["<s>"], self._ids["</s>"]

    def ids(self, text: str) -> list[int]:
        words = unicodedata.normalize("NFKC", text).split()
        return [self._start, *(token for word in words for token in self._cut(WORD_START + word)), self._end]

    def _cut(self, word: str) -> list[int]:
        # For each length of the word's beginning: the best score, and where its last token starts, and that token.
        best = [(0.0, 0, 0)] + [(-math.inf, 0, 0)] * len(word)
        for end in range(1, len(word) + 1):
            for start in range(max(0, end - self._longest), end):
                token = self._ids.get(word[start:end], self._unknown if end - start == 1 else None)
                if token is not None and (score := best[start][0] + self._scores[token]) > best[end][0]:
                    best[end] = (score, start, token)
        tokens, end = [], len(word)
        while end:
            _, end, token = best[end]
            tokens.append(token)
        return tokens[::-1]


class WordPiece:
    """Takes the longest known beginning of each word, again and again. Each Chinese character is a word."""

    def __init__(self, ids: dict[str, int]) -> None:
        self._ids = ids
        self._start, self._end, self._unknown = ids["[CLS]"], ids["[SEP]"], ids["[UNK]"]

    def ids(self, text: str) -> list[int]:
        words = re.findall(r"[a-z0-9]+|\S", text.lower())
        return [self._start, *(token for word in words for token in self._cut(word)), self._end]

    def _cut(self, word: str) -> list[int]:
        tokens: list[int] = []
        while word:
            mark = "##" if tokens else ""
            length = next((n for n in range(len(word), 0, -1) if mark + word[:n] in self._ids), 0)
            if not length:
                return [self._unknown]
            tokens.append(self._ids[mark + word[:length]])
            word = word[length:]
        return tokens


def read_tokenizer(folder: Path) -> Tokenizer:
    """The tokenizer that a model's folder describes in tokenizer.json, or else in vocab.txt."""
    path = folder / "tokenizer.json"
    try:
        if not path.exists() and (folder / "vocab.txt").exists():
            path = folder / "vocab.txt"
            return WordPiece({token: index for index, token in enumerate(read_text(path).split("\n"))})
        model = json.loads(read_text(path))["model"]
        if model.get("type") == "Unigram":
            return Unigram(model["vocab"], model["unk_id"])
        return WordPiece(model["vocab"])
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise YinjieError(f"{path} describes neither a Unigram nor a WordPiece tokenizer ({error!r})") from error
