"""Checking, before any work, that the model fits the data."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from mmdet.registry import HOOKS
from mmengine.hooks import Hook
from mmengine.model import is_model_wrapper
from mmengine.runner import BaseLoop, Runner

from mmecg.errors import InputError
from mmecg.plugins.datasets.beats import NO_IMAGES, ECGBeatDataset
from mmecg.plugins.datasets.metainfo import convert_options, difference
from mmecg.plugins.datasets.wrappers import our_datasets
from mmecg.plugins.engine.checkpoints import stored_model_config
from mmecg.plugins.engine.record_pictures import drawing_hook
from mmecg.utils.config_text import nested_dicts


def _class_counts(config: Any) -> set[int]:
    """Every `num_classes` in a model's config, but for the RPN's."""
    parts = (part for path, part in nested_dicts(config) if ".rpn_head" not in path)
    return {part["num_classes"] for part in parts if "num_classes" in part}


def _built_datasets(runner: Runner) -> list[Any]:
    loops = (runner._train_loop, runner._val_loop, runner._test_loop)
    return [loop.dataloader.dataset for loop in loops if isinstance(loop, BaseLoop)]


def _datasets(runner: Runner) -> list[dict[str, Any]]:
    found = [getattr(dataset, "metainfo", {}) for dataset in _built_datasets(runner)]
    return [metainfo for metainfo in found if "mmecg" in metainfo]


def _check_class_count(runner: Runner) -> None:
    for metainfo in _datasets(runner):
        classes = metainfo["classes"]
        if wrong := _class_counts(runner.cfg.get("model")) - {len(classes)}:
            raise InputError(
                f"The model has {wrong.pop()} classes, but the dataset has {len(classes)} ({' '.join(classes)}). "
                f"Add `--cfg-options num_classes={len(classes)}`, or convert with other --labels."
            )


def _check_alike(wanted: dict[str, Any], other: dict[str, Any], subjects: str, whose: str) -> None:
    if differing := difference(wanted, other):
        raise InputError(f"{subjects} differ in {differing}. Convert {whose} with `{convert_options(wanted)}`.")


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


def _check_has_every_weight(weights: dict[str, Any], model: Any) -> None:
    """mmengine would only warn, and then test random weights."""
    for name, weight in (model.module if is_model_wrapper(model) else model).named_parameters():
        if name not in weights or weights[name].shape != weight.shape:
            raise InputError(
                f"The checkpoint is of another model, and has no {name} that fits. Test it with its own config."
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
        parts = [part for dataset in _built_datasets(runner) for part in our_datasets(dataset)]
        folders = {stored.folder for part in parts for stored in part.stored}
        for metainfo in datasets:
            if len(folders) == 1 and difference(datasets[0], metainfo):
                raise InputError(
                    f"{folders.pop()}: its images have waves, episodes or lead channels, but this config trains on "
                    "plain strips. Write a config for it with `mmecg adapt`."
                )
            _check_alike(datasets[0], metainfo, "The run's datasets", "each")
        # In a test the checkpoint has the last word, and another `num_classes` would not fit its weights.
        if isinstance(runner._train_loop, BaseLoop) or not runner._load_from:
            _check_class_count(runner)
        for loop in (runner._val_loop, runner._test_loop):
            parts = our_datasets(loop.dataloader.dataset) if isinstance(loop, BaseLoop) else []
            if any("beats" in lead["model_labels"] for part in parts for lead in part.leads):
                runner.logger.warning("Some scored recordings have model-labelled beats. Scores on those are no test.")
        if datasets:
            runner.logger.info(f"Protocol: {datasets[-1]['mmecg']['protocol']}")

    def before_train(self, runner: Runner) -> None:
        stored = [dataset for part in our_datasets(runner.train_dataloader.dataset) for dataset in part.stored]
        is_holter = runner.cfg.get("model", {}).get("type") == "HolterRCNN"
        if is_holter and not any(dataset.manifest["labeller"] for dataset in stored):
            runner.logger.warning(
                "P waves and AV block are learned only where the data labels P waves. "
                "To have them marked everywhere, convert with `--labels-from default`."
            )

    def before_test(self, runner: Runner) -> None:
        parts = our_datasets(runner.test_dataloader.dataset)
        if drawing_hook(runner) and any(isinstance(part, ECGBeatDataset) for part in parts):
            raise InputError(f"{NO_IMAGES} Leave out --show and --show-dir; `mmecg plot` draws its results.")

    def after_load_checkpoint(self, runner: Runner, checkpoint: dict[str, Any]) -> None:
        if runner.cfg.get("model", {}).get("type") == "HolterRCNN":
            _check_fits_holter_config(checkpoint.get("meta") or {}, runner.cfg.model)
        trained_on = checkpoint.get("meta", {}).get("dataset_meta") or {}
        # Fine-tuning may change both; testing may not.
        if is_tested := "mmecg" in trained_on and not isinstance(runner._train_loop, BaseLoop):
            for metainfo in _datasets(runner):
                _check_alike(trained_on, metainfo, "The checkpoint and the dataset", "the dataset")
        _check_class_count(runner)
        if is_tested:
            _check_has_every_weight(checkpoint["state_dict"], runner.model)
