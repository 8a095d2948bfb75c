"""Weights in the safetensors format, read and written with numpy alone, and their reduction to 8 bits."""

import json
import math
import mmap
import struct
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yinjie.errors import YinjieError
from yinjie.files import replacing

_TYPES = {"F64": "<f8", "F32": "<f4", "F16": "<f2", "I64": "<i8", "I32": "<i4", "I16": "<i2", "I8": "i1", "U8": "u1"}
_HEADER_LENGTH = struct.Struct("<Q")


def read_tensors(path: Path) -> dict[str, NDArray[Any]]:
    """The tensors of a safetensors file by name, read-only and memory-mapped: a tensor costs memory once it is used.

    numpy has no bfloat16, so such a tensor is copied to float32.
    """
    try:
        with path.open("rb") as file:
            content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        start = _HEADER_LENGTH.size + _HEADER_LENGTH.unpack_from(content)[0]
        if start > len(content):
            raise ValueError("its header is longer than the file")
        header = json.loads(content[_HEADER_LENGTH.size : start])
        return {name: _tensor(content, start, entry) for name, entry in header.items() if name != "__metadata__"}
    except OSError as error:
        raise YinjieError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, KeyError, TypeError, AttributeError, struct.error) as error:
        raise YinjieError(f"{path} is cut short, or is not a safetensors file ({error})") from error


def _tensor(content: mmap.mmap, start: int, entry: dict[str, Any]) -> NDArray[Any]:
    halved = entry["dtype"] == "BF16"
    dtype = "<u2" if halved else _TYPES[entry["dtype"]]
    values = np.frombuffer(content, dtype, math.prod(entry["shape"]), start + entry["data_offsets"][0])
    return ((values.astype("<u4") << 16).view("<f4") if halved else values).reshape(entry["shape"])


def write_tensors(path: Path, tensors: Mapping[str, NDArray[Any]]) -> None:
    """Write a safetensors file, whole or not at all."""
    type_names = {np.dtype(code): name for name, code in _TYPES.items()}
    # The widest types go first, so that every tensor is aligned with no padding, which the format forbids.
    ordered = sorted(tensors.items(), key=lambda item: -item[1].itemsize)
    entries, end = {}, 0
    for name, tensor in ordered:
        start, end = end, end + tensor.nbytes
        entries[name] = {"dtype": type_names[tensor.dtype], "shape": tensor.shape, "data_offsets": [start, end]}
    header = json.dumps(entries, separators=(",", ":")).encode()
    header += b" " * (-len(header) % 8)
    with replacing(path) as file:
        file.write(_HEADER_LENGTH.pack(len(header)) + header)
        for _, tensor in ordered:
            file.write(tensor.tobytes())


def quantize_rows(matrix: NDArray[Any], largest: int = 127) -> tuple[NDArray[np.int8], NDArray[np.float32]]:
    """A matrix in 8 bits, and a scale for each row: `values * scales[:, None]` is close to the matrix."""
    scales = (np.maximum(np.abs(matrix).max(axis=1).astype(np.float32), 1e-12) / largest).astype(np.float32)
    return np.rint(matrix / scales[:, None]).astype(np.int8), scales
