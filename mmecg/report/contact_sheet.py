"""A sheet of a dataset's images with their boxes."""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from mmecg.conversion.inspection import Coco
from mmecg.conversion.stored import StoredDataset
from mmecg.errors import InputError
from mmecg.rendering.colours import OTHER_COLOUR, class_colour
from mmecg.utils.ownership import replaceable_files

_SHEET_WIDTH_PX = 1600
_CAPTION_PX = 16
_TILES = {"strip": 15, "beat": 36, "page": 6}


def _choose(cocos: Mapping[str, Coco], records: Sequence[str], count: int) -> list[tuple[str, Any, list[Any]]]:
    """Images that show each class in turn, and each named record."""
    groups = defaultdict(list)
    for split in ("train", "val", "test"):
        annotations = defaultdict(list)
        for item in cocos[split]["annotations"]:
            annotations[item["image_id"]].append(item)
        for image in cocos[split]["images"]:
            if not records or image["record"] in records:
                boxes = annotations[image["id"]]
                rarest = max((item["category_id"] for item in boxes if not item["iscrowd"]), default=0)
                groups[rarest, image["record"] if records else ""].append((split, image, boxes))
    rng = np.random.default_rng(0)
    shuffled = [[groups[key][index] for index in rng.permutation(len(groups[key]))] for key in sorted(groups)]
    in_turn = (tile for tiles in itertools.zip_longest(*shuffled) for tile in tiles if tile)
    return list(itertools.islice(in_turn, max(count, len(groups))))


def _tile(dataset: StoredDataset, split: str, image: Any, annotations: list[Any], width_px: int) -> Image.Image:
    scale_x = width_px / image["width"]
    scale_y = max(scale_x, 100 / image["height"])
    height_px = round(image["height"] * scale_y)
    tile = Image.new("RGB", (width_px, height_px + _CAPTION_PX), "white")
    with Image.open(dataset.folder / image["file_name"]) as drawn:
        tile.paste(drawn.resize((width_px, height_px)), (0, _CAPTION_PX))
    pen = ImageDraw.Draw(tile)
    pen.rectangle((0, 0, width_px - 2, _CAPTION_PX - 1), fill="#eceff1")
    caption = f"{split}  {image['record']} {image['lead']}  {image['start_sample'] / image['fs_hz']:.1f} s"
    pen.text((4, 2), caption + "  copy" * bool(image["copy"]), fill="black")
    for item in sorted(annotations, key=lambda item: -item["iscrowd"]):
        x, y, width, height = np.array(item["bbox"]) * [scale_x, scale_y, scale_x, scale_y] + [0, _CAPTION_PX, 0, 0]
        name = "ignored" if item["iscrowd"] else dataset.classes[item["category_id"] - 1]
        colour = OTHER_COLOUR if item["iscrowd"] else class_colour(name)
        pen.rectangle((x, y, x + width, y + height), outline=colour)
        is_band = item["sample"] is None and "traces" not in image  # its name goes inside, at the bottom
        inside = (x + 3 + 50 * (not item["iscrowd"]), y + height - 12)
        pen.text(
            inside if is_band else (x + width + 3, max(y - 4, _CAPTION_PX)), name.removesuffix(" wave"), fill=colour
        )
    return tile


def draw_contact_sheet(
    dataset: StoredDataset, cocos: Mapping[str, Coco], out: Path, records: Sequence[str] = ()
) -> None:
    layout = dataset.manifest["options"]["layout"]
    chosen = _choose(cocos, records, _TILES[layout])
    if not chosen:
        raise InputError(f"{dataset.folder}: has no image of record {', '.join(records)}. Check --records.")
    columns = {"beat": 6, "page": 2}.get(layout, max(1, min(6, _SHEET_WIDTH_PX // dataset.spec.width_px)))
    tiles = [_tile(dataset, *tile, _SHEET_WIDTH_PX // columns) for tile in chosen]
    width_px, height_px = tiles[0].width, max(tile.height for tile in tiles)
    sheet = Image.new("RGB", (_SHEET_WIDTH_PX, -(-len(tiles) // columns) * height_px + _CAPTION_PX), "white")
    for index, tile in enumerate(tiles):
        sheet.paste(tile, (index % columns * width_px, index // columns * height_px))
    footer = f"Protocol: {dataset.protocol}.  {dataset.manifest['credit']}"
    ImageDraw.Draw(sheet).text((4, sheet.height - _CAPTION_PX + 2), footer, fill="black")
    with replaceable_files(out.parent) as scratch:
        sheet.save(scratch / out.name, format="PNG")
