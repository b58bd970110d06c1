"""Validation and test loops that label whole records, with the code of `mmecg detect`."""

from typing import Any

import numpy as np
from mmdet.registry import LOOPS
from mmengine.model import is_model_wrapper
from mmengine.runner import TestLoop, ValLoop

from mmecg.analysis.beat_rhythms import episodes_from_beats
from mmecg.inference.holter.rules.pause_or_unreadable import part_pauses
from mmecg.inference.labeller import labeller_for
from mmecg.plugins.engine.record_pictures import draw_record, drawing_hook
from mmecg.plugins.engine.torch_model import TorchModel
from mmecg.records.episodes import PAUSE_S
from mmecg.records.spans import no_spans
from mmecg.rendering.trace import Trace


def _label_records(loop: Any, batch: dict[str, list[Any]]) -> list[dict[str, Any]]:
    detector = loop.runner.model.module if is_model_wrapper(loop.runner.model) else loop.runner.model
    model = TorchModel(detector, loop.dataloader.dataset.metainfo)
    records = [dict(zip(batch, values, strict=True)) for values in zip(*batch.values(), strict=True)]
    for record in records:
        values, fs_hz = record["trace"].values, record["fs_hz"]
        length = round(len(values) * fs_hz / record["trace"].rate_hz)
        trace = Trace(values, no_spans(), record["level"], np.zeros_like(values))  # a dataset keeps no baseline
        labeller = labeller_for(model, fs_hz, [record["lead"]])
        found = part_pauses(labeller.apply_record_level_rules(labeller.label([trace], length)), fs_hz, PAUSE_S)
        record |= {"beats": found.beats, "waves": found.waves}
        record["episodes"] = episodes_from_beats(found.beats, found.episodes, fs_hz, labeller.episode_labels)
    loop.evaluator.process(data_samples=records)
    return records


@LOOPS.register_module()
class RecordValLoop(ValLoop):
    """A ValLoop that labels each record of an ECGRecordDataset whole, with the code of `mmecg detect`.

    Examples:
        >>> config = Config.fromfile("configs/holter_ecg.py")
        >>> config.val_cfg
        {'type': 'RecordValLoop'}
    """

    def run_iter(self, idx: int, data_batch: dict[str, list[Any]]) -> None:
        _label_records(self, data_batch)


@LOOPS.register_module()
class RecordTestLoop(TestLoop):
    """The same as RecordValLoop, for testing. `--show-dir` gets the three strips of each record with the most errors.

    Examples:
        >>> config = Config.fromfile("configs/holter_ecg.py")
        >>> config.test_cfg
        {'type': 'RecordTestLoop'}
    """

    def run_iter(self, idx: int, data_batch: dict[str, list[Any]]) -> None:
        for record in _label_records(self, data_batch):
            if hook := drawing_hook(self.runner):
                draw_record(self.runner, hook, record, self.dataloader.dataset.metainfo)
