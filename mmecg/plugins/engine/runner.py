"""`ECGRunner`, which runs every config that uses our datasets. Its changes to mmengine affect no other runner."""

from contextlib import nullcontext
from pathlib import Path
from typing import Any
from unittest import mock

import torch
from mmcv.cnn import ConvAWS2d, ConvWS2d
from mmdet.models import CenterNetHead, ResNet
from mmengine.device import get_device
from mmengine.dist import master_only
from mmengine.model import is_model_wrapper
from mmengine.registry import RUNNERS
from mmengine.runner import set_random_seed

from mmecg.evaluation.results import write_test_result
from mmecg.migrations.refusals import refuse_labelling_models
from mmecg.plugins.datasets.wrappers import join_metainfo, with_folders_joined
from mmecg.plugins.engine.atomic_saving import SaveThenRemoveHook, last_whole_checkpoint, partial_file
from mmecg.plugins.engine.class_scores import keep_class_scores
from mmecg.plugins.engine.configs import without_empty_phases
from mmecg.plugins.engine.hardware import choose_device, describe_device, supported_optimiser
from mmecg.plugins.engine.inheritance import InheritanceHook
from mmecg.plugins.engine.mixed_precision import keep_boxes_in_float32
from mmecg.plugins.engine.partial_loss import learn_from_partial_labels
from mmecg.plugins.engine.record_names import hide_record_names
from mmecg.plugins.engine.resuming import ConfiguredSchedule, skip_seen_batches
from mmecg.plugins.engine.run_origin import RunOriginHook
from mmecg.plugins.engine.visualizer import with_local_backend
from mmecg.plugins.engine.work_dir import NonOverwritingRunner
from mmecg.plugins.metrics.beats import ECGBeatMetric
from mmecg.plugins.models.holter_net import HolterNet
from mmecg.plugins.models.zf import ZFNet
from mmecg.plugins.serialization import safe_loading
from mmecg.plugins.serialization.plain_data import drop_log_history, to_plain


def _gains_from_channels_last(model: Any) -> bool:
    needs_usual_order = any(isinstance(part, ConvWS2d | ConvAWS2d | CenterNetHead) for part in model.modules())
    return isinstance(getattr(model, "backbone", None), ResNet | ZFNet | HolterNet) and not needs_usual_order


@RUNNERS.register_module()
class ECGRunner(NonOverwritingRunner):
    """mmengine's Runner, with checkpoints that are whole and safe to load, ranks on CPUs, and exact boxes under AMP.

    The packaged configs name it as their `runner_type`. `Runner.from_cfg` also chooses it for any config that names one
    of our datasets.

    Args:
        *arguments: Those of mmengine's Runner.
        **options: Likewise.

    Examples:
        >>> Config.fromfile("configs/holter_ecg.py").runner_type
        'ECGRunner'
    """

    _resume: bool
    _load_from: str | None

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.inheritance = InheritanceHook()
        self.register_hook(self.inheritance, "HIGH")
        self.origin = RunOriginHook()
        self.register_hook(self.origin, "HIGH")
        self.logger.info(describe_device())

    def setup_env(self, env_cfg: dict[str, Any]) -> None:
        choose_device()
        if on_cpu := get_device() == "cpu":
            env_cfg = {**env_cfg, "dist_cfg": {**env_cfg.get("dist_cfg", {}), "backend": "gloo"}}
        with mock.patch.object(torch.cuda, "set_device") if on_cpu else nullcontext():
            super().setup_env(env_cfg)

    @safe_loading.required()
    def build_model(self, model: Any) -> Any:
        model = super().build_model(model)
        keep_boxes_in_float32(model)
        if get_device() == "cpu" and _gains_from_channels_last(model):
            # A CPU's convolutions work in this order, and otherwise copy every tensor into it and back.
            for name in ("backbone", "neck", "rhythm_head", "wave_head"):
                if hasattr(model, name):
                    getattr(model, name).to(memory_format=torch.channels_last)
        return model

    def wrap_model(self, model_wrapper_cfg: dict[str, Any] | None, model: Any) -> Any:
        if self.distributed and not is_model_wrapper(model):
            # A rank whose images are all ignore regions gives its box heads no gradient. torch cannot look for such
            # weights where activations are recomputed.
            recomputes = self.cfg.get("activation_checkpointing") or any(
                getattr(module, "with_cp", False) for module in model.modules()
            )
            find_unused = self.cfg.get("find_unused_parameters", not recomputes)
            usual = {"broadcast_buffers": False, "find_unused_parameters": find_unused}
            model_wrapper_cfg = {
                **(model_wrapper_cfg or usual),
                **({"device_ids": None} if get_device() == "cpu" else {}),
            }
        return super().wrap_model(model_wrapper_cfg, model)

    @staticmethod
    def build_dataloader(dataloader: Any, *arguments: Any, **options: Any) -> Any:
        refuse_labelling_models(dataloader)
        config = with_folders_joined(dataloader)
        built = NonOverwritingRunner.build_dataloader(config, *arguments, **options)
        join_metainfo(built.dataset)
        return built

    def build_visualizer(self, visualizer: Any = None) -> Any:
        return super().build_visualizer(with_local_backend(visualizer) if isinstance(visualizer, dict) else visualizer)

    def build_optim_wrapper(self, optim_wrapper: Any) -> Any:
        if isinstance(optim_wrapper, dict) and isinstance(optim_wrapper.get("optimizer"), dict):
            optim_wrapper = supported_optimiser(optim_wrapper, get_device(), torch.__version__)
        return super().build_optim_wrapper(optim_wrapper)

    def build_param_scheduler(self, scheduler: Any) -> Any:
        return super().build_param_scheduler(
            without_empty_phases(scheduler) if isinstance(scheduler, list) else scheduler
        )

    def build_evaluator(self, evaluator: Any) -> Any:
        """Unless a metric says otherwise, results are gathered through the process group: nodes may share no folder."""
        built = super().build_evaluator(evaluator)
        configs = evaluator.get("metrics", evaluator) if isinstance(evaluator, dict) else evaluator
        for config, metric in zip(configs if isinstance(configs, list) else [configs], built.metrics, strict=False):
            if isinstance(config, dict) and not {"collect_device", "collect_dir"} & set(config):
                metric.collect_device = "gpu"  # whatever the group's backend is
        return built

    def register_hook(self, hook: Any, priority: Any = None) -> None:
        if isinstance(hook, dict) and hook.get("type") == "CheckpointHook":
            hook = {**hook, "type": SaveThenRemoveHook}
        super().register_hook(hook, priority)

    def call_hook(self, fn_name: str, **options: Any) -> None:
        if fn_name == "before_train":
            if "mmecg" in (metainfo := getattr(self.train_dataloader.dataset, "metainfo", {})):
                learn_from_partial_labels(self.model, metainfo["classes"])
            if self.rank:  # the ranks now have the same weights and datasets
                set_random_seed(self.seed + self.rank)
        elif fn_name in ("before_val", "before_test"):
            evaluator = self.val_evaluator if fn_name == "before_val" else self.test_evaluator
            if any(isinstance(metric, ECGBeatMetric) for metric in getattr(evaluator, "metrics", ())):
                keep_class_scores(self.model.module if is_model_wrapper(self.model) else self.model)
        super().call_hook(fn_name, **options)
        if fn_name == "before_train":
            self.logger.info("Checkpoints hold plain data, and leave out the recent losses that smooth this log.")
        elif fn_name == "before_save_checkpoint":  # after every hook has added its state
            drop_log_history(checkpoint := options["checkpoint"])
            hide_record_names(checkpoint, self.cfg)
            checkpoint.update(to_plain(checkpoint))

    def train(self) -> Any:
        model = super().train()
        # This stops the data workers. If it is left to the garbage collector, that waits 5 s for each of them.
        self.train_loop.__dict__.pop("dataloader_iterator", None)
        return model

    def test(self) -> dict[str, Any]:
        """Also leaves the figures in the run's folder, as `test.json`."""
        metrics = super().test()
        if self.rank == 0:
            dataset = self.test_dataloader.dataset
            protocol = getattr(dataset, "metainfo", {}).get("mmecg", {}).get("protocol")
            figures = {name: value for name, value in metrics.items() if isinstance(value, int | float)}
            write_test_result(
                Path(self.work_dir), protocol, figures, self.origin.of_test(self), self.inheritance.trained_on(dataset)
            )
        return metrics

    @master_only
    def save_checkpoint(self, out_dir: str, filename: str, *arguments: Any, **options: Any) -> None:
        with partial_file(out_dir, filename) as partial:
            super().save_checkpoint(out_dir, partial, *arguments, **options)

    @safe_loading.required()
    def _init_model_weights(self) -> None:
        super()._init_model_weights()

    @safe_loading.required()
    def load_checkpoint(self, filename: str, *arguments: Any, **options: Any) -> Any:
        return super().load_checkpoint(filename, *arguments, **options)

    def load_or_resume(self) -> None:
        if self._resume and self._load_from is None:
            self._load_from = last_whole_checkpoint(self.work_dir)
            self._resume = self._load_from is not None
        super().load_or_resume()

    def resume(self, filename: str, *arguments: Any, **options: Any) -> None:
        is_training = not isinstance(self.optim_wrapper, dict | None)
        schedule = ConfiguredSchedule(self) if is_training else None
        super().resume(filename, *arguments, **options)
        if schedule:
            schedule.restore()
        skip_seen_batches(self.train_loop)
