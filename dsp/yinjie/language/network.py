"""g2pM's network (Park and Lee, 2020), run from the weights in its package: a two-way LSTM over characters."""

import json
import pickle
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yinjie.errors import YinjieError
from yinjie.language.characters import nearest_reading
from yinjie.language.tables import package_file

Floats = NDArray[np.float32]
_BEGIN, _END, _UNKNOWN, _UNUSED = "시", "끝", "\ufffe", "\uffff"
_NAMES = {"<UNK>": _UNKNOWN}


class _Inert:
    """Stands in for numpy's classes while a pickle is read, and keeps their state as data."""

    def __init__(self, *_: object) -> None:
        self.state: tuple[Any, ...] = ()

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.state = state


class _DataOnly(pickle.Unpickler):
    """Imports and runs nothing, so g2pM's files are safe to read and do not depend on numpy's version."""

    def find_class(self, module: str, name: str) -> type:
        if module.partition(".")[0] != "numpy":
            raise YinjieError(f"g2pM's files hold {module}.{name}, which is not plain data; install g2pM again")
        return _Inert


def _load(name: str) -> Any:
    with package_file("g2pM", f"{name}.pkl").open("rb") as file:
        return _DataOnly(file).load()


def _array(stored: _Inert) -> Floats:
    _, shape, _, column_major, data = stored.state
    return np.frombuffer(data, "<f4").reshape(shape, order="F" if column_major else "C")


def _choices() -> str:
    """As JSON, so that the little that is kept does not hold on to the memory of the dictionary that it is part of."""
    classes = _load("class2idx")
    readings = {name: nearest_reading(name) for name in classes}
    several = ((char, names) for char, names in _load("digest_cedict").items() if len(names) > 1)
    return json.dumps({char: {readings[n]: classes[n] for n in names if readings.get(n)} for char, names in several})


def _characters() -> str:
    """Each character at its row of the embedding. A dict would take fifty times the memory."""
    rows = _load("char2idx")
    return "".join(name if len(name) == 1 else _NAMES.get(name, _UNUSED) for name in sorted(rows, key=rows.get))


class Network:
    def __init__(self) -> None:
        self.choices: dict[str, dict[str, int]] = json.loads(_choices())
        """For each character that the network knows to have several readings, their output rows."""
        self._characters = _characters()
        weights = {name: _array(stored) for name, stored in _load("np_ckpt").items()}
        self._embedding = weights["embedding.weight"]

        def both_ways(name: str) -> Floats:
            return np.stack([weights[f"lstm.{name}_l0"].T, weights[f"lstm.{name}_l0_reverse"].T])

        self._input, self._recurrent = both_ways("weight_ih"), both_ways("weight_hh")
        self._bias = (both_ways("bias_ih") + both_ways("bias_hh"))[:, None]
        self._hidden = weights["logit_layer.0.weight"].T, weights["logit_layer.0.bias"]
        self._output = weights["logit_layer.2.weight"], weights["logit_layer.2.bias"]

    def states(self, text: str) -> Floats:
        """One vector for each character, to pass to `log_odds`."""
        rows = np.array([self._characters.find(char) for char in _BEGIN + text + _END])
        embedded = self._embedding[np.where(rows < 0, self._characters.index(_UNKNOWN), rows)]
        driven = np.stack([embedded, embedded[::-1]]) @ self._input + self._bias
        size = self._recurrent.shape[1]
        outputs = np.empty((2, len(embedded), size), np.float32)
        hidden = memory = np.zeros((2, 1, size), np.float32)
        for step in range(len(embedded)):
            gates = driven[:, step : step + 1] + hidden @ self._recurrent
            opened = 0.5 + 0.5 * np.tanh(0.5 * gates)
            memory = opened[..., size : 2 * size] * memory + opened[..., :size] * np.tanh(gates[..., 2 * size : -size])
            hidden = outputs[:, step : step + 1] = opened[..., -size:] * np.tanh(memory)
        joined = np.hstack([outputs[0], outputs[1, ::-1]])[1:-1]
        states: Floats = np.maximum(joined @ self._hidden[0] + self._hidden[1], 0)
        return states

    def log_odds(self, char: str, state: Floats) -> dict[str, float]:
        """Each reading's log probability less the likeliest one's."""
        rows = list(self.choices[char].values())
        logits = (self._output[0][rows] @ state + self._output[1][rows]).tolist()
        best = max(logits, default=0.0)
        return {reading: logit - best for reading, logit in zip(self.choices[char], logits, strict=True)}


network = cache(Network)
