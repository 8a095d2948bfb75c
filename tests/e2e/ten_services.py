"""Runs `yinjie run` with each settings file named, in processes that share what is slow to load."""

import multiprocessing
import sys

import yinjied.service  # noqa: F401
from yinjied.cli import main
from yinjied.config.settings import Settings
from yinjied.core.core import Models

if __name__ == "__main__":
    Models.load(Settings(audio={"input": "none"}))
    for path in sys.argv[1:]:
        multiprocessing.get_context("fork").Process(target=main, args=[["run", "--config", path]]).start()
