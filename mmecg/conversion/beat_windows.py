"""The samples around each beat of a converted dataset."""

from dataclasses import dataclass

import numpy as np

from mmecg.conversion.stored import StoredDataset
from mmecg.errors import InputError
from mmecg.processing.filters import windows_at
from mmecg.records.spans import Array


@dataclass(frozen=True)
class BeatWindows:
    waves: Array
    labels: Array
    copies: Array
    ids: Array
    records: Array
    patients: Array
    samples: Array

    @classmethod
    def cut(cls, dataset: StoredDataset, split: str, before: int, after: int) -> "BeatWindows":
        if dataset.manifest["options"]["layout"] != "beat":
            raise InputError(f"{dataset.folder}: holds strips. A beat classifier needs `mmecg convert --layout beat`.")
        coco = dataset.coco(split)
        beats = [item for item in coco["annotations"] if not item["iscrowd"]]
        if not beats:
            raise InputError(f"{dataset.folder}: its {split} split is empty. Convert more patients.")
        by_id = {image["id"]: image for image in coco["images"]}
        images = [by_id[beat["image_id"]] for beat in beats]
        keys = np.array([image["signal"] for image in images])
        times_s = np.array([beat["sample"] / image["fs_hz"] for beat, image in zip(beats, images, strict=True)])
        waves = np.empty((len(beats), before + after + 1), dtype=np.float32)
        for key in np.unique(keys):
            trace, in_signal = dataset.trace(key), keys == key
            waves[in_signal] = windows_at(
                trace.values, np.round(times_s[in_signal] * trace.rate_hz).astype(np.intp), before, after
            )
        copies, ids = np.array([(image["copy"], image["id"]) for image in images]).T
        labels, samples = np.array([(beat["category_id"] - 1, beat["sample"]) for beat in beats]).T
        records, patients = np.array([(image["record"], image["patient"]) for image in images]).T
        return cls(waves, labels, copies, ids, records, patients, samples)
