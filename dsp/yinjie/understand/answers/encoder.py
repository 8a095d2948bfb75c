"""A BERT-shaped sentence encoder in numpy: texts that mean the same get vectors that point the same way."""

import json
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yinjie.errors import YinjieError
from yinjie.files import read_text
from yinjie.tensors import read_tensors
from yinjie.understand.answers.tokenizer import read_tokenizer

Floats = NDArray[np.float32]

WEIGHTS = "model.safetensors"
TOKEN_TABLE = "embeddings.word_embeddings.weight"
SCALE = ".scale"  # after the name of an 8-bit matrix, names the scales of its rows
_MOST_TOKENS = 64
_TOKENS_AT_ONCE = 512


class Encoder:
    """The encoder in a folder as Hugging Face keeps it: config.json, model.safetensors and a tokenizer.

    The folder that `yinjie models install meaning` makes has the same form, with 8-bit weights.
    `adapter` is a file of low-rank corrections (LoRA) to this model's matrices.
    """

    def __init__(self, folder: str | Path, adapter: Path | None = None) -> None:
        self.folder = Path(folder)
        self._adapter = _read_adapter(adapter) if adapter else {}
        config = _read_json(self.folder / "config.json")
        if config.get("model_type") != "bert" or config.get("hidden_act", "gelu") != "gelu":
            raise YinjieError(f"{self.folder} holds a model of type {config.get('model_type')}; only BERT can be used")
        pooling = self.folder / "1_Pooling/config.json"
        self._first_token = pooling.exists() and bool(_read_json(pooling).get("pooling_mode_cls_token"))
        self._tokenizer = read_tokenizer(self.folder)
        self._weights = {_usual_name(name): each for name, each in read_tensors(self.folder / WEIGHTS).items()}
        try:
            self.width: int = config["hidden_size"]
            self._heads, self._layers = config["num_attention_heads"], config["num_hidden_layers"]
            self._epsilon = config.get("layer_norm_eps", 1e-12)
            self.encode(["好"])
        except (LookupError, ValueError, TypeError) as error:
            raise YinjieError(f"the weights in {self.folder} do not fit its config.json ({error!r})") from error

    def encode(self, texts: Sequence[str]) -> Floats:
        """Vectors of length 1, shaped (texts, width). Only the first 64 tokens of a text count."""
        tokens = [self._tokenizer.ids(text) for text in texts]
        tokens = [ids if len(ids) <= _MOST_TOKENS else [*ids[: _MOST_TOKENS - 1], ids[-1]] for ids in tokens]
        # Texts of one length run together, so that none is padded.
        by_length = defaultdict(list)
        for index, ids in enumerate(tokens):
            by_length[len(ids)].append(index)
        vectors = np.empty((len(texts), self.width), np.float32)
        for length, indices in by_length.items():
            for start in range(0, len(indices), step := _TOKENS_AT_ONCE // length):
                batch = indices[start : start + step]
                states = self._run(np.array([tokens[index] for index in batch]))
                vectors[batch] = states[:, 0] if self._first_token else states.mean(axis=1)
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        return vectors

    def _run(self, ids: NDArray[np.int64]) -> Floats:
        count, length = ids.shape
        x = self._rows(TOKEN_TABLE, ids) + self._rows("embeddings.position_embeddings.weight", np.arange(length))
        x += self._weights["embeddings.token_type_embeddings.weight"][0]
        x = self._normalize("embeddings.LayerNorm", x.reshape(count * length, self.width))
        for number in range(self._layers):
            layer = f"encoder.layer.{number}"
            attended = self._linear(f"{layer}.attention.output.dense", self._attend(layer, x, count))
            x = self._normalize(f"{layer}.attention.output.LayerNorm", x + attended)
            inner = _gelu(self._linear(f"{layer}.intermediate.dense", x))
            x = self._normalize(f"{layer}.output.LayerNorm", x + self._linear(f"{layer}.output.dense", inner))
        return x.reshape(count, length, self.width)

    def _attend(self, layer: str, x: Floats, count: int) -> Floats:
        size = self.width // self._heads
        query, key, value = (
            self._linear(f"{layer}.attention.self.{part}", x).reshape(count, -1, self._heads, size).swapaxes(1, 2)
            for part in ("query", "key", "value")
        )
        scores = query @ key.swapaxes(2, 3) * size**-0.5
        shares = np.exp(scores - scores.max(axis=3, keepdims=True))
        mixed: Floats = (shares / shares.sum(axis=3, keepdims=True)) @ value
        return mixed.swapaxes(1, 2).reshape(x.shape)

    def _rows(self, name: str, indices: NDArray[np.int64]) -> Floats:
        rows: Floats = self._weights[name][indices].astype(np.float32)
        if name + SCALE in self._weights:
            rows *= self._weights[name + SCALE][indices][..., None]
        return rows

    def _linear(self, name: str, x: Floats) -> Floats:
        # One matrix at a time is widened to floats, so the model stays in memory at 8 bits.
        y: Floats = x @ self._weights[f"{name}.weight"].astype(np.float32, copy=False).T
        if (scales := self._weights.get(f"{name}.weight{SCALE}")) is not None:
            y *= scales
        y += self._weights[f"{name}.bias"]
        if name in self._adapter:
            down, up = self._adapter[name]
            y += x @ down.T @ up
        return y

    def _normalize(self, name: str, x: Floats) -> Floats:
        y: Floats = x - x.mean(axis=1, keepdims=True)
        y /= np.sqrt(np.square(y).mean(axis=1, keepdims=True) + self._epsilon)
        y *= self._weights[f"{name}.weight"]
        y += self._weights[f"{name}.bias"]
        return y


def _gelu(x: Floats) -> Floats:
    """The usual approximation by tanh, since numpy has no error function."""
    y: Floats = np.tanh(x * (0.7978846 + 0.03567741 * x * x))
    y += 1
    y *= 0.5 * x
    return y


def _usual_name(name: str) -> str:
    """Older checkpoints name their weights as TensorFlow did."""
    return name.removeprefix("bert.").replace(".gamma", ".weight").replace(".beta", ".bias")


def _read_adapter(path: Path) -> dict[str, tuple[Floats, Floats]]:
    """For each corrected matrix, its two factors, shaped (rank, inputs) and (rank, outputs)."""
    tensors = read_tensors(path)
    factors = {name: each * tensors[name + SCALE][:, None] for name, each in tensors.items() if each.ndim == 2}
    names = {name.rpartition(".")[0] for name in factors}
    return {name: (factors[f"{name}.down"], factors[f"{name}.up"]) for name in names}


def _read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(read_text(path)))
    except (ValueError, TypeError) as error:
        raise YinjieError(f"{path} is not a JSON object ({error})") from error
