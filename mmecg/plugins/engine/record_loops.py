"""Validation and test loops that label whole records, with the code of `mmecg detect`."""

from typing import Any

from mmdet.registry import LOOPS
from mmengine.model import is_model_wrapper
from mmengine.runner import TestLoop, ValLoop

from mmecg.evaluation.stored_records import labelled
from mmecg.plugins.engine.record_pictures import draw_record, drawing_hook
from mmecg.plugins.engine.torch_model import TorchModel


def _label_records(loop: Any, batch: dict[str, list[Any]]) -> list[dict[str, Any]]:
    detector = loop.runner.model.module if is_model_wrapper(loop.runner.model) else loop.runner.model
    model = TorchModel(detector, loop.dataloader.dataset.metainfo)
    items = (dict(zip(batch, values, strict=True)) for values in zip(*batch.values(), strict=True))
    records = [labelled(item, model) for item in items]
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
