"""Keeping the names of records out of the config that mmengine stores in each checkpoint."""

from collections.abc import Iterator
from typing import Any

from mmengine.config import Config

from mmecg.inference.training_patients import name_hash

_KEYS_OF_NAMES = ("records", "leave_out")


def _names(node: Any) -> Iterator[str]:
    if isinstance(node, dict):
        yield from (name for key in _KEYS_OF_NAMES for name in node.get(key) or ())
        node = list(node.values())
    for child in node if isinstance(node, list | tuple) else ():
        yield from _names(child)


def _hidden(node: Any, names: set[str]) -> Any:
    """Every list of those names is hashed, since a config may also keep one in a variable of its own."""
    if isinstance(node, dict):
        return {key: _hidden(value, names) for key, value in node.items()}
    if not isinstance(node, list | tuple):
        return node
    if all(isinstance(item, str) and item in names for item in node):
        return type(node)(map(name_hash, node))
    return type(node)(_hidden(item, names) for item in node)


def hide_record_names(checkpoint: dict[str, Any], config: Config) -> None:
    values = config.to_dict()
    if names := set(_names(values.get("train_dataloader"))):
        text = Config(_hidden(values, names)).pretty_text
        for holder in (checkpoint["meta"], checkpoint["message_hub"]["runtime_info"]):
            holder["cfg"] = text
