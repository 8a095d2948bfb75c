"""The sentence encoder, with a tiny model of random weights, since no test may need a download."""

import json
import math

import numpy as np
import pytest

from support.answers import CSV
from support.encoders import HEADS, write_encoder
from yinjie.errors import YinjieError
from yinjie.tensors import quantize_rows, read_tensors, write_tensors
from yinjie.understand.answers import Answers, Meaning, read_sheet
from yinjie.understand.answers.conversion import convert_meaning, is_converted
from yinjie.understand.answers.encoder import Encoder
from yinjie.understand.answers.tokenizer import Unigram, WordPiece, read_tokenizer
from yinjie.understand.answers.vocabulary import DATA


def by_the_paper(weights, ids):
    """BERT's last states for one text, a head at a time and with the exact GELU."""

    def linear(name, x):
        return x @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]

    def norm(name, x):
        standard = (x - x.mean(1, keepdims=True)) / x.std(1, keepdims=True)
        return standard * weights[f"{name}.LayerNorm.weight"] + weights[f"{name}.LayerNorm.bias"]

    tables = [weights[f"embeddings.{name}_embeddings.weight"] for name in ("word", "position", "token_type")]
    x, layer = norm("embeddings", tables[0][ids] + tables[1][: len(ids)] + tables[2][0]), "encoder.layer.0"
    parts = [np.hsplit(linear(f"{layer}.attention.self.{name}", x), HEADS) for name in ("query", "key", "value")]
    heads = []
    for query, key, value in zip(*parts, strict=True):
        odds = np.exp(query @ key.T / math.sqrt(query.shape[1]))
        heads.append(odds / odds.sum(1, keepdims=True) @ value)
    x = norm(f"{layer}.attention.output", x + linear(f"{layer}.attention.output.dense", np.hstack(heads)))
    inner = linear(f"{layer}.intermediate.dense", x)
    inner = inner * (1 + np.vectorize(math.erf)(inner / math.sqrt(2))) / 2
    return norm(f"{layer}.output", x + linear(f"{layer}.output.dense", inner))


@pytest.mark.parametrize("first_token", [False, True])
def test_the_vectors_are_those_of_bert(tmp_path, first_token):
    weights, texts = write_encoder(tmp_path), ["卫生间在哪里", "票", "演出票怎么买"]
    (tmp_path / "1_Pooling").mkdir()
    (tmp_path / "1_Pooling/config.json").write_text(json.dumps({"pooling_mode_cls_token": first_token}))
    for text, vector in zip(texts, Encoder(tmp_path).encode(texts), strict=True):
        states = by_the_paper(weights, read_tokenizer(tmp_path).ids(text))
        wanted = states[0] if first_token else states.mean(0)
        assert vector == pytest.approx(wanted / np.linalg.norm(wanted), abs=2e-3)


def test_an_adapter_acts_as_if_its_product_were_added_to_the_matrix(tmp_path):
    weights, name, adapter = write_encoder(tmp_path / "a"), "encoder.layer.0.output.dense", {}
    factors = [np.random.default_rng(1).normal(size=(2, size)) / 3 for size in weights[f"{name}.weight"].shape]
    for side, factor in zip(("up", "down"), factors, strict=True):
        adapter[f"{name}.{side}"], adapter[f"{name}.{side}.scale"] = quantize_rows(factor)
    write_tensors(tmp_path / "adapter", adapter)
    write_encoder(tmp_path / "b", {f"{name}.weight": weights[f"{name}.weight"] + factors[0].T @ factors[1]})
    adapted, merged, plain = (
        encoder.encode(["演出票"])
        for encoder in (Encoder(tmp_path / "a", tmp_path / "adapter"), Encoder(tmp_path / "b"), Encoder(tmp_path / "a"))
    )
    assert np.abs(adapted - merged).max() < 0.01 < np.abs(adapted - plain).max()


def test_the_shipped_adapter_fits_minilm():
    shapes = {each.shape for each in read_tensors(DATA / "adapter.safetensors").values()}
    assert shapes == {(8,), (8, 384), (8, 1536)}


def test_conversion_drops_other_scripts_and_keeps_the_vectors(tmp_path):
    write_encoder(source := tmp_path / "hub")
    pieces = [[piece, -1.0] for piece in ["<s>", "</s>", "привет", "<unk>", "▁", "演出", "票", "▁wifi"]]
    (source / "tokenizer.json").write_text(json.dumps({"model": {"type": "Unigram", "unk_id": 3, "vocab": pieces}}))
    convert_meaning(source, tmp_path)
    before, after = (Encoder(folder).encode(["演出票 wifi 啊"])[0] for folder in (source, tmp_path))
    assert before @ after > 0.999
    assert "привет" not in (tmp_path / "tokenizer.json").read_text(encoding="utf-8")
    assert (is_converted(source), is_converted(tmp_path)) == (False, True)


def test_both_tokenizers():
    pieces = [("<s>", 0), ("</s>", 0), ("<unk>", 0), ("▁", -1), ("卫生", -3), ("间", -3), ("卫", -2), ("生间", -9)]
    assert Unigram(pieces, 2).ids("卫生间啊") == [0, 3, 4, 5, 2, 1]
    ids = {token: index for index, token in enumerate(["[CLS]", "[SEP]", "[UNK]", "wi", "##fi", "有"])}
    assert WordPiece(ids).ids("有WiFi吗") == [0, 5, 3, 4, 2, 1]


def test_another_encoder_matches_and_only_new_rows_are_encoded_again(tmp_path, monkeypatch):
    write_encoder(tmp_path)
    first = Answers(read_sheet("a.csv", CSV.encode()).rows, Meaning(tmp_path, tmp_path / "cache"))
    assert (first.meaning.kind, first.match("请问卫生间在哪").answer.intent) == ("other", "A01")
    meaning, encoded = Meaning(tmp_path, tmp_path / "cache"), []
    monkeypatch.setattr(meaning, "encode", lambda texts, real=meaning.encode: encoded.extend(texts) or real(texts))
    rows = read_sheet("a.csv", (CSV + "A05,几点开门,九点\n").encode()).rows
    Answers(rows, meaning)
    assert encoded == ["几点开门", "几点开门 九点"]
    next((tmp_path / "cache").iterdir()).write_bytes(b"damaged")
    Answers(rows, meaning)
    assert len(encoded) == 2 + 10


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("config.json", '{"model_type": "gpt2"}', "only BERT"),
        ("config.json", '{"model_type": "bert"}', "do not fit"),
        ("model.safetensors", "x" * 20, "not a safetensors file"),
        ("vocab.txt", "a\nb", "neither a Unigram nor a WordPiece"),
    ],
)
def test_a_folder_that_is_no_encoder_is_refused(tmp_path, name, content, cause):
    write_encoder(tmp_path)
    (tmp_path / name).write_text(content)
    with pytest.raises(YinjieError, match=cause):
        Meaning(tmp_path)
