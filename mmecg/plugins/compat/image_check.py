"""Refuses an image that is drawn otherwise than a model's training images, since its labels would be wrong.

`DetInferencer` and `init_detector` give a model the `dataset_meta` of its checkpoint. Only ours have a rendering spec.
"""

from functools import lru_cache, wraps
from pathlib import Path
from typing import Any

from mmdet.models import BaseDetector

from mmecg.conversion.stored import MANIFEST, StoredDataset
from mmecg.errors import InputError
from mmecg.plugins.datasets.metainfo import convert_options, describe_dataset, rendering_difference
from mmecg.plugins.models.strip_net import StripNet


@lru_cache(maxsize=8)
def _described(folder: Path, modified_ns: int) -> dict[str, Any]:
    return describe_dataset(StoredDataset.open(folder), images=True)


def _mismatch(detector: Any, sample: Any) -> str | None:
    spec, (height_px, width_px) = detector.dataset_meta["mmecg"]["spec"], sample.ori_shape[:2]
    if height_px != spec["height_px"] or (width_px != spec["width_px"] and not isinstance(detector.backbone, StripNet)):
        return f"is {width_px}x{height_px} px, but the model reads images of {spec['width_px']}x{spec['height_px']}"
    # An image of the right size may still show more or less time. Only its dataset tells.
    for folder in Path(sample.get("img_path") or "").absolute().parents[2:3]:
        if (manifest := folder / MANIFEST).is_file() and (
            differing := rendering_difference(_described(folder, manifest.stat().st_mtime_ns), detector.dataset_meta)
        ):
            return f"its dataset and the model differ in {differing}"
    return None


def apply() -> None:
    upstream = BaseDetector.test_step

    @wraps(upstream)
    def test_step(self: Any, data: Any) -> Any:
        meta = getattr(self, "dataset_meta", None) or {}
        for sample in data["data_samples"] if "mmecg" in meta and meta["mmecg"]["layout"] != "page" else ():
            if mismatch := _mismatch(self, sample):
                raise InputError(
                    f"{sample.get('img_path') or 'The image'}: {mismatch}. Draw a folder of recordings with "
                    f"`mmecg convert RECORDINGS FOLDER {convert_options(meta)} --split test --labels-from default`, "
                    "or label a recording with `mmecg detect`."
                )
        return upstream(self, data)

    BaseDetector.test_step = test_step
