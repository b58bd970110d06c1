"""Reading the values of an mmengine config, without running its text."""

import ast
from collections.abc import Iterator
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


def nested_dicts(config: Any, path: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    """Every dict in a config, outermost first, with the expression that reaches it from `path`."""
    if isinstance(config, dict):
        yield path, config
        for key, value in config.items():
            yield from nested_dicts(value, f"{path}.{key}" if str(key).isidentifier() else f"{path}[{key!r}]")
    elif isinstance(config, list | tuple):
        for index, item in enumerate(config):
            yield from nested_dicts(item, f"{path}[{index}]")
