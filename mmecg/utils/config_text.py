"""Reading a value from the text of an mmengine config, without running the text."""

import ast
from typing import Any


def _literal(node: ast.expr) -> Any:
    if isinstance(node, ast.Call) and ast.unparse(node.func) == "dict" and not node.args:
        return {keyword.arg: _literal(keyword.value) for keyword in node.keywords}
    if isinstance(node, ast.List | ast.Tuple):
        return (list if isinstance(node, ast.List) else tuple)(map(_literal, node.elts))
    return ast.literal_eval(node)


def assigned_value(text: str, name: str) -> Any:
    """The last value that is assigned to `name`. It raises ValueError unless that is plain data."""
    try:
        assignments = [node for node in ast.parse(text).body if isinstance(node, ast.Assign)]
        return _literal([node.value for node in assignments if ast.unparse(node.targets[0]) == name][-1])
    except (SyntaxError, TypeError, IndexError) as error:
        raise ValueError(f"The config has no plain {name}.") from error
