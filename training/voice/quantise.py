"""Eight-bit weights for an exported network."""

from collections.abc import Collection

import numpy as np
import onnx
from onnx import helper, numpy_helper

DOMAIN = "com.microsoft"


def quantise(model: onnx.ModelProto, block: int, exact: Collection[str] = ()) -> None:
    """Multiply in 8 bits, but for the nodes named in `exact`.

    Each step is scaled by itself, so the outputs do not depend on how many steps run together.
    """
    weights = {weight.name: weight for weight in model.graph.initializer}
    for node in (node for node in model.graph.node if node.name not in exact):
        if node.op_type != "MatMul" or (name := node.input[1]) not in weights or weights[name].dims[0] % block:
            continue
        inputs, outputs = weights[name].dims
        blocks = numpy_helper.to_array(weights[name]).T.reshape(outputs, -1, block)
        scales = np.abs(blocks).max(axis=2) / np.float32(127)
        weights[name].CopyFrom(
            numpy_helper.from_array(np.round(blocks / scales[..., None] + 128).astype(np.uint8), name)
        )
        model.graph.initializer.append(numpy_helper.from_array(scales, f"{name}.scales"))
        sizes = {"K": inputs, "N": outputs, "bits": 8, "block_size": block, "accuracy_level": 4}
        node.CopyFrom(
            helper.make_node("MatMulNBits", [*node.input, f"{name}.scales"], node.output, domain=DOMAIN, **sizes)
        )
    model.opset_import.append(helper.make_opsetid(DOMAIN, 1))
