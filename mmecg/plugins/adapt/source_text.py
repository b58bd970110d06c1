"""Writing a config's statements as Python."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from mmecg.utils.config_text import nested_dicts

LINE_LENGTH = 120


class Name(str):
    """A variable of the config, which is written without quotes."""


@dataclass(frozen=True)
class Part:
    """A dict in a model's config, with the expression that reaches it."""

    path: str
    config: dict[str, Any]

    @property
    def key(self) -> str:
        return self.path.rpartition(".")[2].partition("[")[0]

    def setting(self, **values: Any) -> list[str]:
        """The statement that gives it these values, unless it has them."""
        changed = {key: value for key, value in values.items() if self.config.get(key, ...) != value}
        if len(changed) == 1:
            return [assignment(f"{self.path}.{key}", value) for key, value in changed.items()]
        return [_wrapped(f"{self.path}.update(", _arguments(changed, 1), ")", 0)] * bool(changed)


def parts_of(config: Any, path: str = "model") -> Iterator[Part]:
    return (Part(*found) for found in nested_dicts(config, path))


def _arguments(values: dict[str, Any], depth: int) -> list[str]:
    return [_text(value, depth, f"{key}=") for key, value in values.items()]


def _wrapped(start: str, items: list[str], end: str, depth: int) -> str:
    line, indent = f"{start}{', '.join(items)}{end}", "    " * depth
    if len(indent + line) < LINE_LENGTH and "\n" not in line:
        return line
    return "".join([start, *(f"\n{indent}    {item}," for item in items), f"\n{indent}{end}"])


def _text(value: Any, depth: int, before: str = "") -> str:
    if isinstance(value, dict):
        return _wrapped(f"{before}dict(", _arguments(value, depth + 1), ")", depth)
    if isinstance(value, list) or (isinstance(value, tuple) and len(value) > 1):
        start, end = "[]" if isinstance(value, list) else "()"
        return _wrapped(before + start, [_text(item, depth + 1) for item in value], end, depth)
    if isinstance(value, Name):
        return before + value
    return before + (json.dumps(value) if isinstance(value, str) and value.isascii() else repr(value))


def assignment(name: str, value: Any) -> str:
    return _text(value, 0, f"{name} = ")


def paragraph(comment: str, statements: list[str]) -> list[str]:
    """Nothing, if there is no statement."""
    return ["\n".join([f"# {comment}", *statements])] * bool(statements)
