"""Writing an ONNX graph node by node, which gives fewer nodes than tracing does."""

from typing import Any

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

MICROSOFT = "com.microsoft"
Shape = list[int | str] | None


class GraphBuilder:
    """Calling it adds a node of that kind, and gives the name of the node's output."""

    def __init__(self) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[TensorProto] = []
        self._inputs: list[onnx.ValueInfoProto] = []

    def input(self, name: str, shape: Shape = None, kind: int = TensorProto.FLOAT) -> str:
        self._inputs.append(helper.make_tensor_value_info(name, kind, shape))
        return name

    def constant(self, value: Any, name: str = "") -> str:
        self.constants.append(numpy_helper.from_array(np.asarray(value), name or f"c{len(self.constants)}"))
        return self.constants[-1].name

    def several(self, count: int, kind: str, *inputs: Any, **attributes: Any) -> list[str]:
        """The outputs of a new node. An input is a name, or else a constant."""
        names = [each if isinstance(each, str) else self.constant(each) for each in inputs]
        outputs = [f"{kind}{len(self.nodes)}.{n}" for n in range(count)]
        self.nodes.append(helper.make_node(kind, names, outputs, **attributes))
        return outputs

    def __call__(self, kind: str, *inputs: Any, **attributes: Any) -> str:
        return self.several(1, kind, *inputs, **attributes)[0]

    def split(self, x: str, sizes: list[int], axis: int) -> list[str]:
        return self.several(len(sizes), "Split", x, sizes, axis=axis)

    def integer_linear(self, x: str, integers: Any, scales: Any, bias: Any) -> str:
        """`x @ (integers * scales) + bias`. Each row of `x` has its own scale, as a few rows hold huge values."""
        peaks = self("Add", self("ReduceMax", self("Abs", x), axes=[1]), np.float32(1e-6))
        step, zero = np.float32(1 / 127), np.uint8(128)
        rounded = self("QuantizeLinear", self("Div", x, peaks), step, zero)
        product = self("MatMulIntegerToFloat", rounded, integers, step, scales, zero, domain=MICROSOFT)
        return self("Add", self("Mul", product, peaks), bias)

    def model(self, name: str, outputs: dict[str, Shape]) -> onnx.ModelProto:
        described = [helper.make_tensor_value_info(each, TensorProto.FLOAT, shape) for each, shape in outputs.items()]
        graph = helper.make_graph(self.nodes, name, self._inputs, described, self.constants)
        versions = [helper.make_opsetid("", 17), helper.make_opsetid(MICROSOFT, 1)]
        return helper.make_model(graph, opset_imports=versions, ir_version=8)
