"""The data, metrics, schedule and runtime that replace those of a stock config."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mmecg.conversion.stored import StoredDataset
from mmecg.plugins.adapt.model_changes import BEAT_SCORE_THR
from mmecg.plugins.adapt.source_text import Name, assignment, paragraph

MAX_ITERS = 10_000
_BATCH_SIZE = 8
_CLASS_WEIGHTS = {"N": 4, "S": 3, "V": 3, "F": 0.5, "Q": 0.5}
# Heads that find centres or corners ask how wide the image's border is.
_EMPTY_BORDER = {"type": "RandomCenterCropPad", "test_mode": True, "test_pad_mode": ["size_divisor", 1], "ratios": None}
_EMPTY_BORDER |= {"border": None, "mean": [0, 0, 0], "std": [1, 1, 1], "to_rgb": False}
_LOADING: list[dict[str, Any]] = [{"type": "LoadImageFromFile"}, {"type": "LoadAnnotations"}]
_RATES = {"lowest": 1e-4, "pretrained": 2e-4, "highest": 1e-3}


@dataclass(frozen=True)
class RunChanges:
    stock: dict[str, Any]
    dataset: StoredDataset
    from_scratch: bool

    def paragraphs(self) -> list[str]:
        return [
            *self._training_data(),
            *self._test_data(),
            *self._metrics(),
            *self._schedule(),
            *self._runtime(),
            *self._own_run(),
        ]

    def _replacing(self, **values: Any) -> list[str]:
        """mmengine would merge a dict with the inherited one."""
        deleting = {name for name, value in values.items() if isinstance(value, dict) and name in self.stock}
        return [
            assignment(name, {"_delete_": True, **value} if name in deleting else value)
            for name, value in values.items()
        ]

    @property
    def _validates(self) -> bool:
        return bool(self.dataset.coco("val")["images"])

    @property
    def _draws_from_signals(self) -> bool:
        """Strips that are drawn during training have one lead, and box only beats."""
        options = self.dataset.manifest["options"]
        is_plain = self.dataset.classes == self.dataset.labels.classes and not options["channels"]
        return is_plain and options["layout"] == "strip" and not self.dataset.manifest["leaky"]

    def _training_data(self) -> list[str]:
        dataset = {"type": "ECGCocoDataset", "data_root": Name("data_root"), "split": "train"}
        packing = {"type": "PackDetInputs", "meta_keys": ("img_id", "img_shape", "ori_shape", "scale_factor")}
        if self._draws_from_signals:
            comment = "Each training image is drawn from an augmented signal, around a beat that is chosen by class."
            weights = {name: weight for name, weight in _CLASS_WEIGHTS.items() if name in self.dataset.classes}
            dataset |= {"type": "ECGSignalDataset", "class_weights": weights}  # type: ignore[dict-item]
            augment = {"type": "AugmentSignal", "noise_root": None, "invert_prob": 0.1, "max_noise": 0.2}
            steps = [{"type": "MixLeads"}, {"type": "RetimeBeats"}, augment, {"type": "DrawStrip", "channels": 3}]
            steps += [packing, Name("*image_loading")]  # type: ignore[list-item]
            note = f"{assignment('image_loading', _LOADING)}  # only for analyze_results.py"
        else:
            comment = "Training images are shifted and zoomed. They are never mirrored, since that reverses time."
            steps = [*_LOADING, {"type": "Resize", "scale_factor": 1.0}, {"type": "ShiftResize", "prob": 0.5}, packing]
            note = ""
        loader = {"batch_size": _BATCH_SIZE, "num_workers": 2, "sampler": {"type": "InfiniteSampler"}}
        loader["dataset"] = dataset | {"pipeline": Name("train_pipeline")}
        return paragraph(comment, [note] * bool(note) + self._replacing(train_pipeline=steps, train_dataloader=loader))

    def _test_data(self) -> list[str]:
        keys = ["img_id", "img_path", "img_shape", "ori_shape", "scale_factor", "instances"]
        steps = [_LOADING[0], {"type": "Resize", "scale_factor": 1.0, "keep_ratio": True}, _LOADING[1]]
        if "'border'" in str(self.stock.get("test_dataloader")):
            steps = [_LOADING[0] | {"to_float32": True}, steps[1], _EMPTY_BORDER, steps[2]]
            keys.append("border")
        images = {"type": "ECGCocoDataset", "data_root": Name("data_root"), "test_mode": True}
        loader = {"batch_size": _BATCH_SIZE, "num_workers": 2, "sampler": {"type": "DefaultSampler", "shuffle": False}}
        val, test = (loader | {"dataset": Name(f'dict(test_images, split="{split}")')} for split in ("val", "test"))
        statements = [
            assignment("test_pipeline", [*steps, {"type": "PackDetInputs", "meta_keys": tuple(keys)}]),
            assignment("test_images", images | {"pipeline": Name("test_pipeline")}),
            *self._replacing(val_dataloader=val if self._validates else None, test_dataloader=test),
        ]
        return paragraph("Tests read the converted images at their own size, as `mmecg detect` draws them.", statements)

    def _metrics(self) -> list[str]:
        statements = self._replacing(
            test_evaluator=[{"type": "ECGCocoMetric"}, {"type": "ECGBeatMetric", "score_thr": BEAT_SCORE_THR}],
            val_evaluator=Name("test_evaluator") if self._validates else None,
            val_cfg={"type": "ValLoop"} if self._validates else None,
            test_cfg={"type": "TestLoop"},
        )
        remark = " The dataset has no validation split." * (not self._validates)
        return paragraph(f"The metrics are mAP at an IoU of 0.5, and the scores of the beats.{remark}", statements)

    def _optimiser(self) -> dict[str, Any]:
        """A model that was tuned with AdamW keeps its rate within limits, and its clipping."""
        stock = self.stock.get("optim_wrapper") or {}
        is_tuned = "Adam" in str(stock.get("optimizer", {}).get("type"))
        usual = _RATES["highest" if self.from_scratch else "pretrained"]
        rate = float(np.clip(stock["optimizer"]["lr"], _RATES["lowest"], _RATES["highest"])) if is_tuned else usual
        clipping = stock.get("clip_grad") if is_tuned else None
        return {
            "type": "OptimWrapper",
            "optimizer": {"type": "AdamW", "lr": rate, "weight_decay": 0.05},
            "clip_grad": clipping or {"max_norm": 35},
        }

    def _schedule(self) -> list[str]:
        steps, linear = Name("max_iters"), {"type": "LinearLR", "by_epoch": False}
        statements = self._replacing(
            train_cfg={"type": "IterBasedTrainLoop", "max_iters": steps, "val_interval": MAX_ITERS // 10},
            optim_wrapper=self._optimiser(),
            param_scheduler=[
                linear | {"start_factor": 0.01, "begin": 0, "end": Name("max_iters // 20")},
                linear | {"start_factor": 1, "end_factor": 0.01, "begin": Name("max_iters // 4"), "end": steps},
            ],
            auto_scale_lr={"enable": False, "base_batch_size": _BATCH_SIZE},
        )
        comment = "The schedule counts steps, and `--cfg-options max_iters=N` scales it. AdamW suits short runs."
        return paragraph(comment, statements)

    def _runtime(self) -> list[str]:
        imports = (self.stock.get("custom_imports") or {}).get("imports", [])
        imports = [imports] if isinstance(imports, str) else imports
        checkpoint = {"type": "CheckpointHook", "by_epoch": False, "interval": MAX_ITERS // 10, "max_keep_ckpts": 2}
        hooks = {"dataset_check": {"type": "DatasetCheckHook"}, "checkpoint": checkpoint}
        hooks["logger"] = {"type": "LoggerHook", "interval": 50, "log_metric_by_epoch": False}
        hooks["visualization"] = {"type": "DetVisualizationHook"}
        values = {
            "custom_imports": {"imports": list(dict.fromkeys(["mmecg.plugins", *imports]))},
            "log_processor": {"by_epoch": False},
            "visualizer": {"type": "ECGVisualizer"},
            "randomness": {"seed": 0},
        }
        values |= {"default_scope": "mmdet"} if "default_scope" not in self.stock else {}  # type: ignore[dict-item]
        comment = "mmecg's parts and pictures, a check of the data, a fixed seed, and checkpoints and logs by step."
        return paragraph(
            comment, [*(assignment(*item) for item in values.items()), *self._replacing(default_hooks=hooks)]
        )

    def _own_run(self) -> list[str]:
        unset = {"work_dir": None, "resume": False, **({"load_from": None} if self.from_scratch else {})}
        resets = [assignment(name, value) for name, value in unset.items() if self.stock.get(name)]
        dropped = ", ".join(str(hook["type"]) for hook in self.stock.get("custom_hooks") or ())
        return [
            *paragraph("This is a new run, in a folder of its own.", resets),
            *paragraph(
                f"These hooks were set for the original schedule: {dropped}.", ["custom_hooks = []"] * bool(dropped)
            ),
        ]
