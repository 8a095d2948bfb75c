"""Step 6: write the three networks into the package."""

import argparse
import io
from pathlib import Path

import onnx
import torch

from training.voice.loop import averaged
from training.voice.networks import Spectra, Timing
from training.voice.postfilter import Postfiltered
from training.voice.quantise import quantise
from training.voice.train_prosody import Prosody
from yinjie.speak.neural.features import COLUMNS, PLACE_FEATURES

BLOCK = 32
EXACT = ("/length/MatMul", "/tracks/MatMul", "/filters/MatMul")  # rounding in these would be heard as roughness
EXAMPLES = {
    "rows": torch.zeros(1, 9, COLUMNS, dtype=torch.int64),
    "states": torch.zeros(1, 9, Timing.WIDTH),
    "places": torch.zeros(1, 9, PLACE_FEATURES),
    "pitch": torch.ones(1, 9, 2),
    "energy": torch.ones(1, 9, 2),
}


def export(network: torch.nn.Module, path: Path, inputs: list[str]) -> None:
    graph = io.BytesIO()
    torch.onnx.export(
        network,
        tuple(EXAMPLES[each] for each in inputs),
        graph,
        input_names=inputs,
        dynamic_axes={each: {1: "time"} for each in inputs},
        opset_version=17,
        dynamo=False,
    )
    model = onnx.load_from_string(graph.getvalue())
    quantise(model, BLOCK, EXACT)
    onnx.save(model, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    work = parser.parse_args().work
    (folder := work / "model").mkdir(exist_ok=True)
    prosody = averaged(Prosody(), work / "prosody.pt")
    export(prosody.timing, folder / "timing.onnx", ["rows"])
    export(prosody.intonation, folder / "intonation.onnx", ["states", "places"])
    spectra = Postfiltered(averaged(Spectra(), work / "sound.pt"))
    export(spectra, folder / "spectra.onnx", ["rows", "places", "pitch", "energy"])


if __name__ == "__main__":
    main()
