"""Makes the `meaning` model from paraphrase-multilingual-MiniLM-L12-v2: a tenth of its tokens, and 8-bit weights."""

import json
import re
import shutil
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yinjie.language.cells import HAN
from yinjie.tensors import quantize_rows, read_tensors, write_tensors
from yinjie.understand.answers.encoder import SCALE, TOKEN_TABLE, WEIGHTS
from yinjie.understand.answers.tokenizer import WORD_START

_ALWAYS_KEPT = re.compile(f"<.+>|{WORD_START}?([{HAN}]*|[ -~、。])")
_ASCII = re.compile(f"{WORD_START}?[ -~]+")
# Enough for the English words that Chinese questions hold. Rarer ones are cut into smaller pieces.
_COMMONEST_ASCII = 12_000


def convert_meaning(source: Path, target: Path) -> None:
    """Write into the folder `target` what `Encoder` needs of the hub's files in `source`."""
    tokenizer = json.loads((source / "tokenizer.json").read_bytes())["model"]
    pieces = tokenizer["vocab"]
    in_ascii = sorted(
        (i for i, (piece, _) in enumerate(pieces) if _ASCII.fullmatch(piece)), key=lambda i: -pieces[i][1]
    )
    kept = sorted(
        {i for i, (piece, _) in enumerate(pieces) if _ALWAYS_KEPT.fullmatch(piece)} | {*in_ascii[:_COMMONEST_ASCII]}
    )
    model = {"type": "Unigram", "unk_id": kept.index(tokenizer["unk_id"]), "vocab": [pieces[i] for i in kept]}
    (target / "tokenizer.json").write_text(json.dumps({"model": model}, ensure_ascii=False), encoding="utf-8")
    shutil.copyfile(source / "config.json", target / "config.json")

    tensors: dict[str, NDArray[Any]] = {}
    for name, tensor in read_tensors(source / WEIGHTS).items():
        if name.startswith("pooler.") or tensor.dtype != np.float32:
            continue
        if name == TOKEN_TABLE or (name.startswith("encoder.") and tensor.ndim == 2):
            tensors[name], tensors[name + SCALE] = quantize_rows(tensor[kept] if name == TOKEN_TABLE else tensor)
        else:
            tensors[name] = tensor
    write_tensors(target / WEIGHTS, tensors)


def is_converted(folder: Path) -> bool:
    """Whether `convert_meaning` made this folder. No published encoder names its scales as it does."""
    return TOKEN_TABLE + SCALE in read_tensors(folder / WEIGHTS)
