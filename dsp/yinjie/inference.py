"""The one place where ONNX Runtime is started, so that no model can turn its telemetry on."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

LARGEST_WEIGHT = 63
"""Of a matrix in integers. With one more bit, a processor without VNNI overflows in the sum of two products."""

_ERRORS_ONLY = 3


def open_session(model: Path | bytes, *, arena: bool = True, config: Mapping[str, str] | None = None) -> Any:
    """An `InferenceSession` that runs on the calling thread alone.

    `arena=False` gives memory back after each run, which suits inputs of very different lengths. `config` holds
    further session config entries.
    """
    import onnxruntime

    # For a program that imported it before this package could set ORT_DISABLE_TELEMETRY.
    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_cpu_mem_arena = options.enable_mem_pattern = arena
    options.log_severity_level = _ERRORS_ONLY
    for key, value in {"session.intra_op.allow_spinning": "0", **(config or {})}.items():
        options.add_session_config_entry(key, value)
    source = model if isinstance(model, bytes) else str(model)
    return onnxruntime.InferenceSession(source, options, providers=["CPUExecutionProvider"])
