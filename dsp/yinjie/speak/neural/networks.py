"""Running the three networks of the neural voice. training/voice/networks.py defines them."""

from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from yinjie.errors import YinjieError
from yinjie.inference import open_session
from yinjie.signal import Floats
from yinjie.speak.neural.features import FRAME, Integers
from yinjie.speak.neural.vocoder import FILTER_SIZE, HOP

FOLDER = Path(__file__).with_name("data")
ROWS_PER_FRAME = FRAME // HOP
CONTEXT_FRAMES = 18
"""How far the spectra network sees to each side."""

# A short first run brings the first sound sooner, and longer ones spend less on their context.
_FIRST_FRAMES, _LATER_FRAMES = 56, 160


class Networks(NamedTuple):
    """ONNX Runtime sessions, which threads may share."""

    timing: Any
    intonation: Any
    spectra: Any


@cache
def load() -> Networks:
    """The networks, loaded once."""
    try:
        return Networks(*(open_session(FOLDER / f"{name}.onnx", arena=False) for name in Networks._fields))
    except Exception as error:  # ONNX Runtime's errors share no base class
        raise YinjieError(f"the neural voice in {FOLDER} is damaged ({error}); install Yinjie again") from error


def _run(session: Any, **inputs: Floats | Integers) -> list[Floats]:
    return [output[0] for output in session.run(None, {name: rows[None] for name, rows in inputs.items()})]


def timing(rows: Integers) -> list[Floats]:
    """From the tokens' rows: their lengths in frames, and their states (tokens, width)."""
    return _run(load().timing, rows=rows)


def intonation(states: Floats, places: Floats) -> list[Floats]:
    """From each frame's token state and places: pitch in Hz and energy, each (frames, 2)."""
    return _run(load().intonation, states=states, places=places)


class Filters:
    """A sentence's vocoder filters, made as far as they are asked for. Each argument has one row a frame."""

    def __init__(self, rows: Integers, places: Floats, pitch: Floats, energy: Floats) -> None:
        self._inputs: dict[str, Floats | Integers] = {"rows": rows, "places": places, "pitch": pitch, "energy": energy}
        self._filters = np.empty((len(rows), ROWS_PER_FRAME, FILTER_SIZE), np.float32)
        self._made = 0

    def at(self, times: Floats) -> Floats:
        """(len(times), FILTER_SIZE) at rising times in frames."""
        rows = self._filters.reshape(-1, FILTER_SIZE)
        exact = (times * ROWS_PER_FRAME - 0.5).clip(0, len(rows) - 1)
        below, above = np.floor(exact).astype(int), np.ceil(exact).astype(int)
        while self._made * ROWS_PER_FRAME <= above[-1]:
            self._make_more()
        filters: Floats = rows[below] + (exact - below).astype(np.float32)[:, None] * (rows[above] - rows[below])
        return filters

    def _make_more(self) -> None:
        start, total = self._made, len(self._filters)
        end = start + (_LATER_FRAMES if start else _FIRST_FRAMES)
        end = total if end + CONTEXT_FRAMES >= total else end
        seen = slice(max(0, start - CONTEXT_FRAMES), end + CONTEXT_FRAMES)
        (made,) = _run(load().spectra, **{name: rows[seen] for name, rows in self._inputs.items()})
        self._filters[start:end] = made.reshape(-1, *self._filters.shape[1:])[start - seen.start : end - seen.start]
        self._made = end
