"""Whole records, for scoring as EC57 does."""

from collections.abc import Sequence
from typing import Any

from mmdet.registry import DATASETS

from mmecg.conversion.stored import StoredDataset
from mmecg.errors import InputError
from mmecg.evaluation.stored_records import StoredRecord, stored_records
from mmecg.plugins.datasets.browsing import loads_an_image
from mmecg.plugins.datasets.metainfo import UNKNOWN_DATASET, check_signals_alike, describe_dataset
from mmecg.plugins.datasets.wrappers import WrappableDataset, folders


@DATASETS.register_module()
class ECGRecordDataset(WrappableDataset):
    """One item for each record of a split, on its first converted lead. It goes with the record loops.

    What `--labels-from` added is not scored, unless the record has no labels of its own.

    Args:
        data_root: A converted dataset, or several.
        split: Its split, or several as in `val+test`.
        pipeline: How MMDetection's inferencers load an image for this model. Records do not go through it.
        test_mode: Not used; MMDetection's tools set it.
        lazy_init: Read nothing, as when `init_detector` asks for the palette.

    Examples:
        >>> dataset = DATASETS.build(dict(type="ECGRecordDataset", data_root="data/mitdb_strips"))
        >>> sorted(dataset[0])
        ['fs_hz', 'lead', 'level', 'patient', 'record', 'source', 'start_s', 'trace']
    """

    def __init__(
        self,
        data_root: str | list[str],
        split: str = "val",
        pipeline: Sequence[Any] = (),
        test_mode: bool = True,
        lazy_init: bool = False,
    ) -> None:
        self._records: list[StoredRecord] = []
        self.metainfo = dict(UNKNOWN_DATASET)
        if pipeline and all(map(loads_an_image, pipeline)):  # as MMDetection's analyze_results.py asks
            raise InputError(
                "This config is tested on whole records, so it has no images to rank. "
                "`tools/test.py --show-dir` draws the strips with the most errors."
            )
        if lazy_init:
            return
        datasets = [StoredDataset.open(root) for root in folders(data_root)]
        check_signals_alike(datasets)
        self.stored = datasets
        self.leads = [lead for stored in datasets for lead in stored.leads_in(split)]
        self.metainfo = describe_dataset(datasets[0])
        self._records = stored_records(datasets, split)

    def __len__(self) -> int:
        return len(self._records)

    def __getitem__(self, index: int) -> dict[str, Any]:
        return self._records[index].item()
