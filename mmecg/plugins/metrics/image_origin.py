"""Finding an image's record and beats from its path, which is all that a stock pipeline passes on."""

from pathlib import Path
from typing import Any

from mmecg.conversion.stored import MANIFEST, StoredDataset

UNKNOWN_IMAGE: dict[str, Any] = {"source": "", "record": "", "patient": ""}


class ImageOrigins:
    def __init__(self) -> None:
        self._images: dict[Path, dict[str, Any]] = {}
        self._unread_splits: dict[Path, list[str]] = {}

    def of(self, image_path: str | None) -> dict[str, Any]:
        """The image's COCO entry, with the `samples` of its beats by the left edge of their boxes."""
        path = Path(image_path or "").absolute()
        if path not in self._images and len(path.parents) > 2 and ((folder := path.parents[2]) / MANIFEST).is_file():
            dataset = StoredDataset.open(folder)
            # The training splits are the largest, and are seldom scored.
            splits = self._unread_splits.setdefault(
                folder, sorted(dataset.manifest["files"], key=lambda name: "train" in name)
            )
            while splits and path not in self._images:
                self._read(dataset, splits.pop(0))
        return self._images.get(path, UNKNOWN_IMAGE)

    def _read(self, dataset: StoredDataset, split: str) -> None:
        coco, source = dataset.coco(split), dataset.source
        by_id = {image["id"]: image | {"source": source, "samples": {}} for image in coco["images"]}
        for item in coco["annotations"]:
            if item["sample"] is not None:
                by_id[item["image_id"]]["samples"][item["bbox"][0]] = item["sample"]
        self._images |= {dataset.folder / image["file_name"]: image for image in by_id.values()}
