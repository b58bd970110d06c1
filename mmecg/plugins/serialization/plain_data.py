"""Converting a checkpoint to plain data: tensors, numbers, strings and containers. mmengine would pickle any object."""

import logging
from argparse import Namespace
from collections import Counter, OrderedDict, deque
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import torch
from mmengine.logging import print_log

_KIND = "__mmecg_kind__"
_PLAIN_TYPES = (type(None), bool, int, float, str, bytes)
_BIT_GENERATORS = {name: getattr(np.random, name) for name in ("PCG64", "PCG64DXSM", "MT19937", "Philox", "SFC64")}


def _numpy_generator(state: dict[str, Any]) -> np.random.Generator:
    bits = _BIT_GENERATORS[state["bit_generator"]]()
    bits.state = state
    return np.random.Generator(bits)


def _torch_dtype(name: str) -> torch.dtype:
    return {str(item): item for item in vars(torch).values() if isinstance(item, torch.dtype)}[name]


# What hooks commonly keep: the type, how it becomes plain data, and the way back.
_KINDS: dict[str, tuple[type, Callable[[Any], Any], Callable[[Any], Any]]] = {
    "set": (set, list, set),
    "frozenset": (frozenset, list, frozenset),
    "deque": (deque, lambda items: (list(items), items.maxlen), lambda parts: deque(*parts)),
    "path": (Path, str, Path),
    "namespace": (Namespace, vars, lambda values: Namespace(**values)),
    "array": (
        np.ndarray,
        lambda array: (array.ravel().tolist(), array.dtype.str, array.shape),
        lambda parts: np.array(parts[0], parts[1]).reshape(parts[2]),
    ),
    "numpy dtype": (np.dtype, lambda dtype: dtype.str, np.dtype),
    "numpy generator": (np.random.Generator, lambda generator: generator.bit_generator.state, _numpy_generator),
    "torch dtype": (torch.dtype, str, _torch_dtype),
    "torch generator": (torch.Generator, torch.Generator.get_state, lambda state: torch.Generator().set_state(state)),
    "mapping": (Mapping, lambda mapping: list(mapping.items()), dict),  # one whose keys are not plain
}


def _with_items(mapping: Any, items: dict[Any, Any]) -> dict[Any, Any]:
    if not hasattr(mapping, "_metadata"):
        return Counter(items) if isinstance(mapping, Counter) else items
    state = OrderedDict(items)
    state._metadata = mapping._metadata  # type: ignore[attr-defined]  # the versions of a state dict's modules
    return state


def to_plain(value: Any, place: str = "checkpoint") -> Any:
    """`value` as plain data that `from_plain` restores. An object of an unknown kind becomes None, with a warning."""
    if isinstance(value, np.generic):
        value = value.item()
    if type(value) in _PLAIN_TYPES or isinstance(value, torch.Tensor):
        return value
    if isinstance(value, Mapping) and all(type(key) in _PLAIN_TYPES for key in value):
        return _with_items(value, {key: to_plain(item, f"{place}[{key!r}]") for key, item in value.items()})
    if isinstance(value, list | tuple):
        items = [to_plain(item, f"{place}[{index}]") for index, item in enumerate(value)]
        return tuple(items) if isinstance(value, tuple) else items
    for kind, (kind_type, flatten, _) in _KINDS.items():
        if isinstance(value, kind_type):
            return {_KIND: kind, "value": to_plain(flatten(value), place)}
    print_log(
        f"{place} is of type {type(value).__name__}, which cannot be stored safely, so it is saved as None. "
        "Store its state as tensors, numbers, strings and containers.",
        "current",
        logging.WARNING,
    )
    return None


def from_plain(value: Any) -> Any:
    if isinstance(value, dict) and value.get(_KIND) in _KINDS:
        return _KINDS[value[_KIND]][2](from_plain(value["value"]))
    if isinstance(value, dict):
        return _with_items(value, {key: from_plain(item) for key, item in value.items()})
    return type(value)(map(from_plain, value)) if type(value) in (list, tuple) else value


def drop_log_history(checkpoint: Mapping[str, Any]) -> bool:
    """Leave out the recent losses, which only smooth the log; the best score is elsewhere. True if there were any."""
    if not isinstance(hub := checkpoint.get("message_hub"), dict) or not hub.get("log_scalars"):
        return False
    hub["log_scalars"] = {}
    hub["resumed_keys"] = dict.fromkeys(hub.get("runtime_info", {}), True)
    return True
