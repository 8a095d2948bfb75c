import json
import struct

import numpy as np
import pytest

from yinjie.errors import YinjieError
from yinjie.tensors import quantize_rows, read_tensors, write_tensors


def test_tensors_come_back_aligned(tmp_path):
    tensors = {"bytes": np.arange(3, dtype=np.int8), "matrix": np.arange(6, dtype=np.float32).reshape(2, 3).T}
    write_tensors(tmp_path / "t", tensors)
    read = read_tensors(tmp_path / "t")
    assert {name: each.tolist() for name, each in read.items()} == {n: t.tolist() for n, t in tensors.items()}
    assert read["matrix"].flags.aligned


def test_bfloat16_is_widened(tmp_path):
    header = json.dumps({"__metadata__": {}, "x": {"dtype": "BF16", "shape": [2], "data_offsets": [0, 4]}}).encode()
    (tmp_path / "t").write_bytes(struct.pack("<Q", len(header)) + header + b"\x80\x3f\x20\xc0")
    assert read_tensors(tmp_path / "t")["x"].tolist() == [1.0, -2.5]


@pytest.mark.parametrize("length", [0, 5, 20, -1])
def test_a_file_that_is_cut_short_is_named(tmp_path, length):
    write_tensors(tmp_path / "t", {"x": np.ones(4, np.float32)})
    (tmp_path / "cut").write_bytes((tmp_path / "t").read_bytes()[:length])
    with pytest.raises(YinjieError, match="cut is cut short"):
        read_tensors(tmp_path / "cut")


def test_each_row_is_quantized_on_its_own_scale():
    matrix = np.array([[100, -50, 1], [0.001, 0.0005, 0], [0, 0, 0]], np.float32)
    values, scales = quantize_rows(matrix)
    assert (np.abs(values * scales[:, None] - matrix) <= np.abs(matrix).max(axis=1, keepdims=True) / 250).all()
