"""The large model for tests: the real one if this user has installed it, and else a tiny one of the same shape."""

import numpy as np
import pytest

from yinjie.errors import YinjieError
from yinjie.listen.final.large.conversion import convert_whisper
from yinjie.tensors import write_tensors
from yinjied.models.catalogue import MODELS
from yinjied.models.store import find_model, write_manifest

# Looked for on import, which is before the tests move the data folder.
try:
    REAL = find_model("large")
except YinjieError:
    REAL = None

needs_real_model = pytest.mark.skipif(not REAL, reason="run `yinjie models install large`")


def random_whisper(folder, width, inner=64, depth=4):
    """Writes a model.safetensors as the hub has it, and gives the encoder's tensors."""
    shapes = {"conv1": (width, 80, 3), "conv2": (width, width, 3), "embed_positions": (1500, width)}
    for layer in (f"layers.{n}." for n in range(depth)):
        shapes |= {f"{layer}self_attn.{part}_proj": (width, width) for part in ("q", "k", "v", "out")}
        shapes |= {f"{layer}fc1": (inner, width), f"{layer}fc2": (width, inner)}
        shapes |= {f"{layer}{norm}_layer_norm": (width,) for norm in ("self_attn", "final")}
    rng, tensors = np.random.default_rng(0), {}
    for name, shape in shapes.items():
        noise = rng.standard_normal(shape, np.float32)
        tensors[f"{name}.weight"] = 1 + noise / 5 if len(shape) == 1 else noise * noise[0].size ** -0.5
        if not name.endswith(("k_proj", "positions")):
            tensors[f"{name}.bias"] = rng.standard_normal(shape[0], np.float32) / 5
    write_tensors(folder / "model.safetensors", {f"model.encoder.{name}": each for name, each in tensors.items()})
    return tensors


@pytest.fixture(scope="session")
def large_data_folder(tmp_path_factory):
    """For $XDG_DATA_DIRS."""
    data = tmp_path_factory.mktemp("large")
    (models := data / "yinjie/models").mkdir(parents=True)
    if REAL:
        (models / "large").symlink_to(REAL)
    else:
        (models / "large").mkdir()
        random_whisper(data, 768)
        convert_whisper(data, models / "large")
        write_manifest(MODELS["large"], models / "large")
    return data


@pytest.fixture
def large(large_data_folder, monkeypatch):
    """The folder of the large model, which is installed for the length of the test."""
    monkeypatch.setenv("XDG_DATA_DIRS", str(large_data_folder))
    return find_model("large")
