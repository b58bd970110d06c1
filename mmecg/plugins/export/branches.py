"""Letting ONNX Runtime skip an unused pass. By default it runs every node, whichever outputs are requested."""

from collections.abc import Sequence

import numpy as np
import onnx
from onnx import helper, numpy_helper, utils


def _branches(model: onnx.ModelProto, inputs: Sequence[str], outputs: Sequence[str]) -> dict[str, onnx.GraphProto]:
    """The part of the model between these names, which reads its inputs from the graph around it; and empty outputs."""
    whole = utils.Extractor(model).extract_model(list(inputs), list(outputs))
    part = onnx.compose.add_prefix_graph(whole.graph, f"{inputs[0]}/", rename_inputs=False, rename_value_infos=False)
    del part.input[:]
    del part.value_info[:]
    names = [f"{name}/skipped" for name in outputs]
    empty = [
        numpy_helper.from_array(np.empty([0] * len(out.type.tensor_type.shape.dim), np.float32)) for out in part.output
    ]
    nodes = [helper.make_node("Constant", [], [name], value=value) for name, value in zip(names, empty, strict=True)]
    results = [helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, None) for name in names]
    return {"then_branch": part, "else_branch": helper.make_graph(nodes, f"{inputs[0]}/skipped", [], results)}


def skipping_empty_passes(
    model: onnx.ModelProto, passes: Sequence[tuple[Sequence[str], Sequence[str]]]
) -> onnx.ModelProto:
    """Each pass is the names of its inputs and of its outputs. It does not run if its first input is empty."""
    nodes = []
    for inputs, outputs in passes:
        size, is_given = f"{inputs[0]}/size", f"{inputs[0]}/is_given"
        nodes += [
            helper.make_node("Size", inputs[:1], [size]),
            helper.make_node("Cast", [size], [is_given], to=onnx.TensorProto.BOOL),
            helper.make_node("If", [is_given], outputs, **_branches(model, inputs, outputs)),  # type: ignore[arg-type]
        ]
    results = [helper.make_tensor_value_info(out.name, onnx.TensorProto.FLOAT, None) for out in model.graph.output]
    graph = helper.make_graph(nodes, model.graph.name, model.graph.input, results)
    return helper.make_model(graph, opset_imports=model.opset_import, ir_version=model.ir_version)
