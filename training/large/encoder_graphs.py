"""The two graphs that run Whisper's encoder. They hold no weights: those are among their inputs."""

import onnx
from onnx import TensorProto

from training.onnx_graph import MICROSOFT, GraphBuilder

HEAD_WIDTH = 64  # in every size of Whisper


def stem() -> onnx.ModelProto:
    """From (frames, bands) to (frames / 2, width)."""
    g = GraphBuilder()
    x = g("Unsqueeze", g("Transpose", g.input("bands")), [0])
    for name, stride in (("conv1", 1), ("conv2", 2)):
        x = g("Conv", x, g.input(f"{name}.weight"), g.input(f"{name}.bias"), pads=[1, 1], strides=[stride])
        x = g("Gelu", x, domain=MICROSOFT)
    return g.model("stem", {g("Transpose", g("Squeeze", x, [0]), perm=[1, 0]): None})


def layer() -> onnx.ModelProto:
    """One transformer layer, on (rows, width)."""
    g = GraphBuilder()

    def linear(name: str, x: str) -> str:
        integers = g.input(f"{name}.integers", kind=TensorProto.INT8)
        return g.integer_linear(x, integers, g.input(f"{name}.scales"), g.input(f"{name}.bias"))

    def norm(name: str, x: str) -> str:
        return g("LayerNormalization", x, g.input(f"{name}.weight"), g.input(f"{name}.bias"))

    x = g.input("x")
    heads = g("Reshape", linear("attend", norm("self_attn_layer_norm", x)), [0, 3, -1, HEAD_WIDTH])
    queries, keys, values = g.split(g("Transpose", heads, perm=[1, 2, 0, 3]), [1, 1, 1], axis=0)
    weights = g("Softmax", g("FusedMatMul", queries, keys, transB=1, alpha=HEAD_WIDTH**-0.5, domain=MICROSOFT))
    attended = g("Flatten", g("Transpose", g("MatMul", weights, values), perm=[0, 2, 1, 3]), axis=2)
    x = g("Add", x, linear("mix", attended))
    inner = g("Gelu", linear("widen", norm("final_layer_norm", x)), domain=MICROSOFT)
    return g.model("layer", {g("Add", x, linear("narrow", inner)): None})
