"""Keeping the names of records out of the config that mmengine stores in each checkpoint."""

from typing import Any

from mmengine.config import Config

from mmecg.inference.training_patients import name_hash
from mmecg.plugins.datasets.scenes import record_names
from mmecg.utils.config_text import nested_dicts

_KEYS_OF_NAMES = ("records", "leave_out")
_KEPT = ("model", "type", "split")  # a record may be called "test", and the model must still build


def _hidden(node: Any, names: set[str], key: str = "") -> Any:
    """A config may also keep names in variables of its own, so a list that holds one name is taken to be all names."""
    if key in _KEPT:
        return node
    if key in _KEYS_OF_NAMES:
        return [name_hash(name) for name in record_names(node)]
    if isinstance(node, dict):
        return {child: _hidden(value, names, child) for child, value in node.items()}
    if not isinstance(node, list | tuple):
        return name_hash(node) if isinstance(node, str) and node in names else node
    if all(isinstance(item, str | int) for item in node) and names & set(map(str, node)):
        return type(node)(name_hash(str(item)) for item in node)
    return type(node)(_hidden(item, names) for item in node)


def hide_record_names(checkpoint: dict[str, Any], config: Config) -> None:
    values = config.to_dict()
    lists = (part.get(key) for _, part in nested_dicts(values) for key in _KEYS_OF_NAMES)
    if names := {name for listed in lists for name in record_names(listed)}:
        checkpoint["meta"]["cfg"] = Config(_hidden(values, names)).pretty_text
    # After resuming, this copy is the earlier run's config, which may hold names even if this one does not.
    checkpoint["message_hub"]["runtime_info"]["cfg"] = checkpoint["meta"]["cfg"]
