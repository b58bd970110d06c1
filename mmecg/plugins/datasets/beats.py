"""Single beats as rows of samples, for the classifiers that are given their R peaks."""

from collections.abc import Sequence
from typing import Any, NoReturn

from mmdet.registry import DATASETS
from mmengine.dataset import Compose

from mmecg.conversion.beat_windows import BeatWindows
from mmecg.conversion.stored import StoredDataset
from mmecg.errors import InputError
from mmecg.plugins.datasets.metainfo import describe_dataset
from mmecg.plugins.datasets.wrappers import WrappableDataset

NO_IMAGES = (
    "A beat classifier takes rows of samples and gives no boxes, so MMDetection's tools for images do not apply."
)


class _Beat(dict[str, Any]):
    def __missing__(self, key: str) -> NoReturn:
        """`browse_dataset.py` asks for the image."""
        raise InputError(NO_IMAGES) if key == "inputs" else KeyError(key)


@DATASETS.register_module()
class ECGBeatDataset(WrappableDataset):
    """The beats of a dataset that was converted with `--layout beat`, as rows of samples.

    An item has the keys `wave`, `gt_label`, `img_id`, `source`, `record`, `patient`, `sample`, and `copy`, which is
    above 0 for a copy made by balancing.

    Args:
        data_root: A folder that `mmecg convert` wrote.
        before: Samples ahead of the R peak, at the dataset's `trace_hz`.
        after: Samples behind it.
        split: "train", "val", "test", or a fold.
        pipeline: Steps on `wave`.
        lazy_init: Refused. MMDetection's inferencers set it, and they need a detector.

    Examples:
        >>> dataset = DATASETS.build(dict(type="ECGBeatDataset", data_root="data/beats", before=99, after=160))
        >>> dataset[0]["wave"].shape
        (260,)
    """

    def __init__(
        self,
        data_root: str,
        before: int,
        after: int,
        split: str = "train",
        pipeline: Sequence[Any] = (),
        lazy_init: bool = False,
    ) -> None:
        if lazy_init:
            raise InputError(NO_IMAGES)
        dataset = StoredDataset.open(data_root)
        self._beats = BeatWindows.cut(dataset, split, before, after)
        self.stored, self.leads = [dataset], dataset.leads_in(split)
        self._source = dataset.source
        self.metainfo = describe_dataset(dataset)
        self.pipeline = Compose(pipeline)

    def __len__(self) -> int:
        return len(self._beats.labels)

    def get_cat_ids(self, index: int) -> list[int]:
        return [int(self._beats.labels[index])]

    def __getitem__(self, index: int) -> dict[str, Any]:
        beats = self._beats
        item = {"wave": beats.waves[index], "gt_label": int(beats.labels[index]), "copy": int(beats.copies[index])}
        item |= {
            "source": self._source,
            "record": str(beats.records[index]),
            "patient": str(beats.patients[index]),
            "sample": int(beats.samples[index]),
        }
        return self.pipeline(_Beat(item, img_id=int(beats.ids[index])))
