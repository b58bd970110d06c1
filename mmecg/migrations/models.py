"""Checkpoints and ONNX metadata of formats 1 to 3."""

from contextlib import suppress
from typing import Any

from mmecg.inference.training_patients import name_hash
from mmecg.utils.config_text import assigned_value

_WITH_PLAIN_NAMES = (1, 2, 3)
_UPGRADED_FORMAT = 4
# A Holter model of format 2 stores no rules. These two had other values than today's defaults.
_RULES_OF_FORMAT_2 = {"strip_s": 150.0, "min_capture_probability": 2.0}
_RETIRED_STEP = "extend_vt_over_runs"
_LAYERS_OF_FORMAT_2 = {
    "context_head.told.": "context_head.values.",
    "context_head.families.": "context_head.attention_out.",
}


def _hashed(names: Any) -> list[str]:
    return sorted(name_hash(str(name)) for name in names)


def _without_retired_step(rules: dict[str, Any]) -> dict[str, Any]:
    off = rules.get("off", ())
    return rules | {"off": [step for step in ([off] if isinstance(off, str) else off) if step != _RETIRED_STEP]}


def upgraded_model_info(stored: dict[str, Any]) -> dict[str, Any]:
    """The metadata of an ONNX model, in today's format."""
    if stored.get("format") not in _WITH_PLAIN_NAMES:
        return stored
    rules = _without_retired_step(_RULES_OF_FORMAT_2 | stored.get("rules", {}))
    return stored | {"format": _UPGRADED_FORMAT, "trained_on": _hashed(stored.get("trained_on", ())), "rules": rules}


def upgrade_checkpoint(checkpoint: dict[str, Any]) -> None:
    """Bring a checkpoint of ours to today's format, in place. Any other is left as it is."""
    try:
        meta, ours = checkpoint["meta"], checkpoint["meta"]["dataset_meta"]["mmecg"]
        if ours["format"] not in _WITH_PLAIN_NAMES:
            return
    except (KeyError, TypeError):
        return
    _upgrade_rules(meta, _RULES_OF_FORMAT_2 if ours["format"] == 2 else {})
    if ours["format"] == 2:
        for weights in filter(None, map(checkpoint.get, ("state_dict", "ema_state_dict"))):
            _rename_layers(weights)
    ours.update(format=_UPGRADED_FORMAT, patients=_hashed(ours.get("patients", ())))
    # mmengine keeps a second copy, which a resumed run would store again.
    if "dataset_meta" in (runtime := checkpoint.get("message_hub", {}).get("runtime_info", {})):
        runtime["dataset_meta"] = meta["dataset_meta"]


def _upgrade_rules(meta: dict[str, Any], unstored: dict[str, Any]) -> None:
    with suppress(KeyError, ValueError):  # such a checkpoint needs --config
        if (model := assigned_value(meta["cfg"], "model"))["type"] == "HolterRCNN":
            model["test_cfg"]["rules"] = _without_retired_step(model["test_cfg"].get("rules", unstored))
            meta["cfg"] += f"\nmodel = {model!r}\n"


def _rename_layers(weights: dict[str, Any]) -> None:
    for earlier, name in _LAYERS_OF_FORMAT_2.items():
        for key in [key for key in weights if earlier in key]:
            weights[key.replace(earlier, name)] = weights.pop(key)
