"""Checking, before any work, that the model fits the data."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from mmdet.registry import HOOKS
from mmengine.hooks import Hook
from mmengine.runner import BaseLoop, Runner

from mmecg.errors import InputError
from mmecg.plugins.datasets.beats import NO_IMAGES, ECGBeatDataset
from mmecg.plugins.engine.checkpoints import stored_model_config
from mmecg.plugins.engine.record_pictures import drawing_hook


def _class_counts(config: Any) -> set[int]:
    """Every `num_classes` in a model's config, but for the RPN's."""
    if isinstance(config, dict):
        here = {config["num_classes"]} if "num_classes" in config else set()
        return here.union(*(_class_counts(value) for key, value in config.items() if key != "rpn_head"))
    return set().union(*map(_class_counts, config)) if isinstance(config, list | tuple) else set()


def _datasets(runner: Runner) -> list[dict[str, Any]]:
    loops = (runner._train_loop, runner._val_loop, runner._test_loop)
    found = [getattr(loop.dataloader.dataset, "metainfo", {}) for loop in loops if isinstance(loop, BaseLoop)]
    return [metainfo for metainfo in found if "mmecg" in metainfo]


def _rendering(metainfo: dict[str, Any]) -> dict[str, Any]:
    """64 px for 0.3 s and 192 px for 0.9 s are one scale, though their quotients differ in the last digit."""
    spec = metainfo["mmecg"]["spec"]
    return {**spec, "width_px": "any", "px_per_s": round(spec["px_per_s"], 6)}


def _check_alike(first: dict[str, Any], second: dict[str, Any], subjects: str) -> None:
    for what, one, other in (
        ("classes", tuple(first["classes"]), tuple(second["classes"])),
        ("rendering", _rendering(first), _rendering(second)),
    ):
        if one != other:
            raise InputError(f"{subjects} differ in their {what}: {one} and {other}. Convert with `--like DATASET`.")


def _check_fits_holter_config(meta: dict[str, Any], model: dict[str, Any]) -> None:
    """mmengine would only warn, and then run with random weights in the layers that do not fit."""
    stored: dict[str, Any] = {}
    with suppress(InputError):  # a stock checkpoint may still start a run
        stored = stored_model_config(meta, Path())
    if stored.get("type", "HolterRCNN") != "HolterRCNN":
        raise InputError(
            f"The checkpoint is a {stored['type']}, which does not fit a Holter config. "
            "Start from mmecg://default, or score this checkpoint with `mmecg detect --model` and `mmecg score`."
        )
    if stored and (atrial := _has_atrial_outputs(stored)) != _has_atrial_outputs(model):
        switches = ("rhythm_head.findings", "wave_head.blocked", "context_head.types")
        raise InputError(
            f"The checkpoint has {'the' if atrial else 'no'} atrial outputs, unlike the config. "
            f"Add `--cfg-options {' '.join(f'model.{switch}={atrial}' for switch in switches)}`."
        )


def _has_atrial_outputs(model: dict[str, Any]) -> bool:
    return bool(model["rhythm_head"].get("findings"))


@HOOKS.register_module()
class DatasetCheckHook(Hook):
    """Stops a run whose model, checkpoint and datasets disagree in their classes or their rendering.

    Examples:
        >>> hook = HOOKS.build(dict(type="DatasetCheckHook"))
    """

    priority = "VERY_HIGH"

    def before_run(self, runner: Runner) -> None:
        datasets = _datasets(runner)
        for metainfo in datasets:
            classes = metainfo["classes"]
            if wrong := _class_counts(runner.cfg.get("model")) - {len(classes)}:
                raise InputError(
                    f"The model has {wrong.pop()} classes, but the dataset has {len(classes)} ({' '.join(classes)}). "
                    f"Add `--cfg-options num_classes={len(classes)}`, or convert with other --labels."
                )
            _check_alike(datasets[0], metainfo, "The run's datasets")
        if datasets:
            runner.logger.info(f"Protocol: {datasets[-1]['mmecg']['protocol']}")

    def before_test(self, runner: Runner) -> None:
        if drawing_hook(runner) and isinstance(runner.test_dataloader.dataset, ECGBeatDataset):
            raise InputError(f"{NO_IMAGES} Leave out --show and --show-dir; `mmecg plot` draws its results.")

    def after_load_checkpoint(self, runner: Runner, checkpoint: dict[str, Any]) -> None:
        if runner.cfg.get("model", {}).get("type") == "HolterRCNN":
            _check_fits_holter_config(checkpoint.get("meta") or {}, runner.cfg.model)
        trained_on = checkpoint.get("meta", {}).get("dataset_meta") or {}
        # Fine-tuning may change both; testing may not.
        if "mmecg" in trained_on and not isinstance(runner._train_loop, BaseLoop):
            for metainfo in _datasets(runner):
                _check_alike(trained_on, metainfo, "The checkpoint and the dataset")
