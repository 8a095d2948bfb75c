"""Where a recipe writes what it has learnt. None writes into the package: to ship a result, copy it there."""

import argparse
from pathlib import Path


def add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--output", type=_folder, required=True, help="a folder; the files get their shipped names")


def _folder(name: str) -> Path:
    Path(name).mkdir(parents=True, exist_ok=True)
    return Path(name)
