"""What a detector needs to know of a dataset's boxes."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from mmecg.conversion.stored import StoredDataset
from mmecg.errors import InputError
from mmecg.records.spans import Array

_FASTEST_BEATS_PER_S = 5
_SMALLEST_STEP = 1.4


@dataclass(frozen=True)
class BeatBoxes:
    """Those of the training split."""

    widths_px: Array
    heights_px: Array
    most_per_image: int  # with room for a faster rhythm than the dataset has

    @classmethod
    def of(cls, dataset: StoredDataset) -> "BeatBoxes":
        boxes = dataset.coco("train")["annotations"]
        beats = [item for item in boxes if item["category_id"] <= len(dataset.labels.classes)]
        sizes = np.array([item["bbox"][2:] for item in beats if not item["iscrowd"] or "partial" in item])
        if not len(sizes):
            raise InputError(
                f"{dataset.folder}: its train split has no boxed beat. Convert labelled recordings, with a split that "
                "has training patients."
            )
        fullest = max(Counter(item["image_id"] for item in boxes).values())
        widths_px, heights_px = np.maximum(sizes, 1).T
        return cls(widths_px, heights_px, max(fullest, math.ceil(_FASTEST_BEATS_PER_S * dataset.spec.window_s)))

    @property
    def usual_width_px(self) -> float:
        return float(np.median(self.widths_px))

    def sides_px(self, count: int) -> list[float]:
        """The sides of squares as large as the boxes, in `count` sizes."""
        return _spread(np.sqrt(self.widths_px * self.heights_px), count)

    def ratios(self, count: int) -> list[float]:
        """Heights over widths."""
        return _spread(self.heights_px / self.widths_px, count)


def _spread(values: Array, count: int) -> list[float]:
    """Evenly on a log scale around the median. They stay apart even if the boxes are all alike."""
    low, median, high = np.quantile(values, [0.5 / count, 0.5, 1 - 0.5 / count])
    step = max((high / low) ** (1 / max(count - 1, 1)), _SMALLEST_STEP)
    return (median * step ** (np.arange(count) - (count - 1) / 2)).round(2).tolist()
