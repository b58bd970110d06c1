"""Single beats as rows of samples, for the classifiers that are given their R peaks."""

from collections.abc import Sequence
from typing import Any

from mmdet.registry import DATASETS
from mmengine.dataset import Compose
from torch.utils.data import Dataset

from mmecg.conversion.beat_windows import BeatWindows
from mmecg.conversion.stored import StoredDataset
from mmecg.plugins.datasets.metainfo import describe_dataset


@DATASETS.register_module()
class ECGBeatDataset(Dataset):
    """The beats of a dataset converted with `--layout beat`, from `before` samples ahead of R to `after` behind.

    An item has `wave`, `gt_label`, and `copy`, which is above 0 for a copy made by balancing.
    """

    def __init__(
        self, data_root: str, before: int, after: int, split: str = "train", pipeline: Sequence[Any] = ()
    ) -> None:
        dataset = StoredDataset.open(data_root)
        self._beats = BeatWindows.cut(dataset, split, before, after)
        self.metainfo = describe_dataset(dataset)
        self.pipeline = Compose(pipeline)

    def __len__(self) -> int:
        return len(self._beats.labels)

    def __getitem__(self, index: int) -> dict[str, Any]:
        beats = self._beats
        item = {"wave": beats.waves[index], "gt_label": int(beats.labels[index]), "copy": int(beats.copies[index])}
        return self.pipeline(item | {"img_id": int(beats.ids[index])})
