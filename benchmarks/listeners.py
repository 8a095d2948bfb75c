"""The listeners that the benchmarks measure."""

import argparse
import tempfile
from collections.abc import Sequence
from pathlib import Path

from yinjie.listen import Listener
from yinjied.config.listen import ModelName
from yinjied.listeners import make_listener
from yinjied.models.listening import choose_model


def add_model_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", choices=("small", "large"), default="small", help="the listening model")


def listener_of(model: ModelName, phrases: Sequence[str] = ()) -> Listener:
    if (chosen := choose_model(model)).fault:
        raise SystemExit(chosen.fault)
    with tempfile.NamedTemporaryFile("w", encoding="utf-8") as file:
        print(*phrases, sep="\n", file=file, flush=True)
        return make_listener(model=chosen, phrases=Path(file.name) if phrases else None)
