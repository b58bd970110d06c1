"""The constants and training patients that a run inherits from its starting checkpoint."""

from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mmengine.hooks import Hook
from mmengine.model import is_model_wrapper
from mmengine.runner import BaseLoop, Runner

from mmecg.errors import InputError
from mmecg.inference.calibration import constants_from
from mmecg.inference.holter.rules.values import RuleValues
from mmecg.inference.training_patients import names_by_key
from mmecg.plugins.datasets.wrappers import leads_of, our_datasets
from mmecg.plugins.engine.checkpoints import stored_model_config
from mmecg.plugins.models.holter import HolterRCNN


def _patients(dataset_meta: dict[str, Any] | None) -> set[str]:
    return set((dataset_meta or {}).get("mmecg", {}).get("patients", ()))


def _has_rhythm_head(checkpoint: dict[str, Any]) -> bool:
    return any(name.startswith("rhythm_head.") for name in checkpoint.get("state_dict", ()))


class InheritanceHook(Hook):
    """Keeps a model's fitted constants, the hashes of its patients, and what new data does not label."""

    def __init__(self) -> None:
        self._earlier_patients: set[str] = set()
        self._is_fine_tuning = False

    def trained_on(self, dataset: Any) -> list[str]:
        """The names of the dataset's records and patients that the loaded checkpoint was trained on."""
        names = names_by_key(leads_of(dataset))
        return sorted({name for key, name in names.items() if key in self._earlier_patients})

    def after_load_checkpoint(self, runner: Runner, checkpoint: dict[str, Any]) -> None:
        meta = checkpoint.get("meta") or {}
        self._earlier_patients = _patients(meta.get("dataset_meta"))
        with suppress(InputError):  # a stock checkpoint has no constants of ours
            self._keep_constants(runner, stored_model_config(meta, Path()))
        # A run from scratch that is resumed has nothing to keep.
        self._is_fine_tuning = meta.get("fine_tuned", False) if runner._resume else _has_rhythm_head(checkpoint)
        for loop in (runner._val_loop, runner._test_loop):
            if isinstance(loop, BaseLoop) and (names := self.trained_on(loop.dataloader.dataset)):
                runner.logger.warning(f"The checkpoint was trained on {', '.join(names)}, so their scores are no test.")

    def before_train(self, runner: Runner) -> None:
        model = runner.model.module if is_model_wrapper(runner.model) else runner.model
        if isinstance(model, HolterRCNN) and "model" in runner.cfg:  # its checkpoints then hold every value
            rules = asdict(constants_from(RuleValues, model.test_cfg.get("rules", {})))
            model.test_cfg.rules = runner.cfg.model.test_cfg.rules = rules
        topics = [getattr(part, "labelled_topics", None) for part in our_datasets(runner.train_dataloader.dataset)]
        labelled = set().union(*filter(None, topics)) if topics and None not in topics else None
        may_keep = isinstance(model, HolterRCNN) and self._is_fine_tuning and labelled is not None
        if may_keep and (kept := model.keep_unlabelled(labelled)):
            runner.logger.info(
                f"The data has no labels for {', '.join(kept)}, so the weights that find them are kept. "
                "To train them all, set model.train_cfg.keep_unlabelled=False."
            )

    def before_save_checkpoint(self, runner: Runner, checkpoint: dict[str, Any]) -> None:
        checkpoint["meta"]["fine_tuned"] = self._is_fine_tuning
        if "mmecg" in (dataset_meta := checkpoint["meta"].get("dataset_meta") or {}):
            patients = sorted(self._earlier_patients.union(names_by_key(leads_of(runner.train_dataloader.dataset))))
            checkpoint["meta"]["dataset_meta"] = dataset_meta | {
                "mmecg": dataset_meta["mmecg"] | {"patients": patients}
            }

    def _keep_constants(self, runner: Runner, stored: dict[str, Any]) -> None:
        """Keep the checkpoint's constants, unless the config sets its own or the number of classes differs."""
        config, head = runner.cfg.get("model", {}), stored.get("context_head", {})
        if not head or any(config.get("context_head", {}).get(key) != head[key] for key in ("type", "num_classes")):
            return
        model = runner.model.module if is_model_wrapper(runner.model) else runner.model
        if calibration := stored.get("test_cfg", {}).get("calibration"):
            model.test_cfg.calibration = config.test_cfg.calibration = calibration | config.test_cfg.get(
                "calibration", {}
            )
            runner.logger.info("Keeping the checkpoint's calibration, but for what the config sets.")
        if isinstance(model, HolterRCNN):
            rules = stored.get("test_cfg", {}).get("rules", {})
            model.test_cfg.rules = rules | config.test_cfg.get("rules", {})
