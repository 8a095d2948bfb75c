"""A BERT of one small layer with random weights, in a folder as Hugging Face keeps one."""

import json

import numpy as np

from support.answers import CSV
from yinjie.tensors import write_tensors

WIDTH, HEADS = 32, 4


def write_encoder(folder, changed=()):
    """Gives the weights."""
    tokens = ["[UNK]", "[CLS]", "[SEP]", *sorted(set(CSV) - {"\n"})]
    layer, square = "encoder.layer.0", (WIDTH, WIDTH)
    shapes = {f"embeddings.{name}_embeddings": (len(tokens) + 64, WIDTH) for name in ("word", "position", "token_type")}
    shapes |= {f"{layer}.attention.{name}": square for name in ("self.query", "self.key", "self.value", "output.dense")}
    shapes |= {f"{layer}.intermediate.dense": (48, WIDTH), f"{layer}.output.dense": (WIDTH, 48)}
    chance = np.random.default_rng(0)
    weights = {f"{name}.weight": chance.normal(size=shape) / 6 for name, shape in shapes.items()}
    for name in ("embeddings", f"{layer}.attention.output", f"{layer}.output"):
        shapes[f"{name}.LayerNorm"] = (WIDTH,)
        weights[f"{name}.LayerNorm.weight"] = chance.uniform(0.5, 1.5, WIDTH)
    weights |= {f"{name}.bias": chance.normal(size=shape[0]) / 10 for name, shape in shapes.items()}
    weights = {name: each.astype(np.float32) for name, each in (weights | dict(changed)).items()}
    write_tensors(folder / "model.safetensors", weights)
    (folder / "vocab.txt").write_text("\n".join(tokens), encoding="utf-8")
    config = {"model_type": "bert", "hidden_size": WIDTH, "num_attention_heads": HEADS, "num_hidden_layers": 1}
    (folder / "config.json").write_text(json.dumps(config))
    return weights
