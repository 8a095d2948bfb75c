"""Mandarin listening and speaking, as a synchronous library with no sockets and no devices."""

import os

# ONNX Runtime reports to its maker unless this is set when it is first imported, by whichever library.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"
