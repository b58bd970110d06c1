"""COCO annotation files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mmecg.conversion.options import OBJECTS
from mmecg.conversion.voc import write_voc_split
from mmecg.utils.files import write_json


def box_annotation(box: Sequence[float], label: int, ignored: bool = False) -> dict[str, Any]:
    x1, y1, x2, y2 = (round(edge, 2) for edge in box)
    return {
        "category_id": label + 1,
        "bbox": [x1, y1, round(x2 - x1, 2), round(y2 - y1, 2)],
        "area": round((x2 - x1) * (y2 - y1), 2),
        "iscrowd": int(ignored),
        "sample": None,
        "symbol": None,
    }


def write_splits(folder: Path, manifest: dict[str, Any], images: Sequence[dict[str, Any]]) -> None:
    """Write `annotations/SPLIT.json` for each split. An id means the same in all of them."""
    info = {
        "description": f"ECG beats drawn by mmecg. Protocol: {manifest['protocol']}",
        "contributor": manifest["credit"],
        "version": str(manifest["format"]),
        "render_spec": manifest["spec"],
    }
    kinds = {name: kind.removesuffix("s") for kind, names in OBJECTS.items() for name in names}
    categories = [
        {
            "id": number,
            "name": name,
            "supercategory": kinds.get(name, "page" if manifest["options"]["layout"] == "page" else "beat"),
        }
        for number, name in enumerate(manifest["classes"], 1)
    ]
    annotation_id = 0
    for image_id, image in enumerate(images, 1):
        image["id"] = image_id
        for annotation in image["annotations"]:
            annotation_id += 1
            annotation.update(id=annotation_id, image_id=image_id)
    for split, parts in manifest["files"].items():
        chosen = [image for image in images if image["part"] in parts]
        if split == "val" or split.endswith("_val"):  # balanced folds hold copies, which are for training only
            chosen = [image for image in chosen if manifest["leaky"] or not image["copy"]]
        content = {
            "info": info,
            "licenses": [],
            "categories": categories,
            "images": [{key: image[key] for key in image if key not in ("part", "annotations")} for image in chosen],
            "annotations": [annotation for image in chosen for annotation in image["annotations"]],
        }
        write_json(folder / "annotations" / f"{split}.json", content, indent=None)
        if manifest["options"]["voc"]:
            write_voc_split(folder, split, chosen)
