"""A sheet of a dataset's images with their boxes."""

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from PIL import Image

from mmecg.conversion.inspection import Coco
from mmecg.conversion.stored import StoredDataset
from mmecg.errors import InputError
from mmecg.rendering.colours import class_colour
from mmecg.report.boxed_traces import ANY, IGNORED, TEXT_PT, ImageTrace, panel_grid
from mmecg.report.figure_files import write_figure

_WIDTH_IN = 12
_KEY = (
    "Time is in seconds, and height in typical peaks of the filtered trace. Grey stretches are ignored. "
    "A tick below the trace is a P wave that a model marked.\n"
)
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


def _draw_pixels(axes: Axes, path: Path, corners: list[list[float]], names: list[str]) -> None:
    """For a printed page, and for an image whose trace is gone."""
    with Image.open(path) as image:
        axes.imshow(image.convert("RGB"), extent=(0, image.width, image.height, 0))
    axes.set(xticks=[], yticks=[])
    for (x1, y1, x2, y2), name in zip(corners, names, strict=True):
        axes.add_patch(Rectangle((x1, y1), x2 - x1, y2 - y1, fill=False, color=class_colour(name), lw=0.7))
        axes.text(x1, y1, name, color=class_colour(name), size=TEXT_PT, va="bottom", clip_on=True)


def _name(dataset: StoredDataset, item: Any) -> str:
    name = dataset.classes[item["category_id"] - 1]
    return ANY + name if item.get("partial") else IGNORED if item["iscrowd"] else name


def _draw_tile(axes: Axes, dataset: StoredDataset, split: str, image: Any, annotations: list[Any]) -> None:
    corners = [[x, y, x + width, y + height] for x, y, width, height in (item["bbox"] for item in annotations)]
    names = [_name(dataset, item) for item in annotations]
    if trace := ImageTrace.stored(dataset, image):
        trace.draw(axes, trace.boxes(corners, names))
        if p_waves_s := [item["model_p_sample"] / image["fs_hz"] for item in annotations if item.get("model_p_sample")]:
            axes.vlines(p_waves_s, 0.04, 0.16, class_colour("P wave"), transform=axes.get_xaxis_transform())
    else:
        _draw_pixels(axes, dataset.folder / image["file_name"], corners, names)
    caption = f"{split}  {image['record']} {', '.join(image.get('leads', [image['lead']]))}" + "  copy" * bool(
        image["copy"]
    )
    caption += "  model-labelled" * bool(image.get("model_labelled"))
    axes.set_title(caption, loc="left", size=TEXT_PT, pad=2, y=1, parse_math=False)


def draw_contact_sheet(
    dataset: StoredDataset, cocos: Mapping[str, Coco], out: Path, records: Sequence[str] = ()
) -> None:
    layout = dataset.manifest["options"]["layout"]
    chosen = _choose(cocos, records, _TILES[layout])
    if not chosen:
        raise InputError(f"{dataset.folder}: has no image of record {', '.join(records)}. Check --records.")
    columns = {"beat": 6, "page": 2}.get(layout, max(1, min(6, int(10 // dataset.spec.window_s))))
    height_in = {"beat": 1.3, "page": 4.2}.get(layout, 1.0)
    figure, panels = panel_grid(math.ceil(len(chosen) / columns), columns, _WIDTH_IN, height_in, footer_in=0.45)
    for axes, tile in itertools.zip_longest(panels, chosen):
        if tile:
            _draw_tile(axes, dataset, *tile)
        else:
            axes.remove()
    footer = _KEY * (layout != "page") + f"Protocol: {dataset.protocol}.  {dataset.manifest['credit']}"
    figure.text(0.01, 0.08 / figure.get_figheight(), footer, size=TEXT_PT, va="bottom", wrap=True, parse_math=False)
    write_figure(figure, out)
