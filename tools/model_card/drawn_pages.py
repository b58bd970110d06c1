"""Scoring the page reader on pages that mmecg drew, both clean and as simulated photos."""

import re
import tempfile
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from PIL import Image

import mmecg
from mmecg.augmentation.photos import photographed
from mmecg.conversion.stored import StoredDataset
from mmecg.pages.blocks import blocks_of
from mmecg.pages.printout import FS_HZ, Printout, printout_of
from mmecg.pages.sheet import Name, Row, Sheet
from mmecg.readers.reading import open_recording
from mmecg.records.page_layouts import PAGE_CLASSES, PX_PER_MM, STANDARD_ORDER, PageOptions
from mmecg.records.record import Beats
from mmecg.records.spans import Array
from tools.model_card.page_scores import same_labels, snr_db

_ROOT = "data/ptbxl_pages"  # that of configs/pages/page_ecg.py
_PHOTO_PX, _MAX_TURN, _MAX_SKEW = (1200, 2400), np.radians(8), 0.05


def _true_printout(image: dict[str, Any], annotations: list[dict[str, Any]], lines: list[Array]) -> Printout:
    """As from a vector PDF of the same page, whose layout and scale are given."""
    rows, names = [], []
    firsts = [index for index, line in enumerate(lines) if line[0, 0] == lines[0][0, 0]]
    for panels in (lines[first:stop] for first, stop in pairwise([*firsts, len(lines)])):
        x_mm, y_mm, _ = np.concatenate(panels).T
        rows.append(Row(x_mm, y_mm, tuple(line[0, 0] for line in panels)))
    for item in annotations:
        if (kind := PAGE_CLASSES[item["category_id"] - 1]) in STANDARD_ORDER:
            left, top, _, height = np.divide(item["bbox"], PX_PER_MM)
            names.append(Name(kind, left, top + height / 2))
    given = PageOptions(image["layout"], image["speed_mm_s"], image["gain_mm_mv"])
    sheet = Sheet(rows, names, [], "", 0.1, lambda: (Image.Image(), np.asarray), is_vector=True)  # it is never marked
    return printout_of([[block] for block in blocks_of(sheet, given, None, True)])


def _beats(printout: Printout) -> Beats:
    leads = printout.leads
    return mmecg.detect(mmecg.Record(np.array([*leads.values()]).T, FS_HZ, leads=tuple(leads), unit="mV"))


def _as_a_photo(page: Image.Image, rng: np.random.Generator) -> Image.Image:
    """Spoiled as in training, and lying askew on a table."""
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * page.size
    angle = rng.uniform(-_MAX_TURN, _MAX_TURN)
    moved = corners @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
    moved += rng.uniform(-_MAX_SKEW, _MAX_SKEW, (4, 2)) * page.size
    moved += rng.uniform(0, 0.05) * page.width - moved.min(axis=0)
    matrix = cv2.getPerspectiveTransform(corners.astype(np.float32), moved.astype(np.float32))
    size, table = (moved.max(axis=0) + moved.min(axis=0)).astype(int), rng.integers(40, 200, 3).tolist()
    pixels = cv2.warpPerspective(np.asarray(page), matrix, size, flags=cv2.INTER_CUBIC, borderValue=table)
    photo = photographed(Image.fromarray(pixels), 0, rng)
    photo.thumbnail((int(rng.integers(*_PHOTO_PX)),) * 2)
    return photo


def _panel_ratios_db(printout: Printout, lines: list[Array]) -> list[float]:
    placed = sorted(printout.placed, key=lambda item: (item.panel.row, item.panel.column))
    return [
        snr_db(
            np.interp(np.arange(line[0, 0], line[-1, 0], item.speed_mm_s / FS_HZ), *line[:, :2].T),
            item.places_mm(np.arange(item.start_s, item.stop_s, 1 / FS_HZ))[:, 1],
            FS_HZ,
        )
        for line, item in zip(lines, placed, strict=True)
    ]


def drawn(split: str, as_photos: bool, options: PageOptions) -> None:
    dataset, counts, ratios_db = StoredDataset.open(_ROOT), Counter[str](), []
    coco = dataset.coco(split)
    for number, image in enumerate(coco["images"]):
        with np.load(dataset.folder / image["traces"]) as stored:
            lines = [line.astype(float) / PX_PER_MM for line in stored.values()]
        annotations = [item for item in coco["annotations"] if item["image_id"] == image["id"]]
        true_beats, path = _beats(_true_printout(image, annotations, lines)), dataset.folder / image["file_name"]
        with tempfile.TemporaryDirectory() as scratch, Image.open(path) as page:
            if as_photos:
                _as_a_photo(page, np.random.default_rng(number)).save(path := Path(scratch, path.name), quality=90)
            try:
                printout, warnings = (opened := open_recording(path, page=options)).printout, opened.warnings
            except mmecg.InputError as error:
                print(f"  {error}")
                counts["warned"] += 1
                continue
        facts, beats = printout.facts, _beats(printout)
        found = (re.sub(r"\+.*", "", facts["layout"]), facts["speed_mm_s"], len(printout.placed))
        is_right = found == (expected := (image["layout"], image["speed_mm_s"], len(lines)))
        is_counted = abs(len(beats) - len(true_beats)) <= 1
        counts.update(right=int(is_right), counted=int(is_counted))
        if not (is_right and is_counted):
            counts["warned"] += bool(warnings)
            print(f"  {path.name}: {(*found, len(beats))}, not {(*expected, len(true_beats))}.", *warnings)
        if is_right:
            counts.update(dict(zip(("same", "beats"), same_labels(true_beats, beats, FS_HZ), strict=True)))
            ratios_db += _panel_ratios_db(printout, lines)
    print(f"{split}: of {len(coco['images'])} pages, {counts['right']} have the right layout and speed,", end=" ")
    print(f"and {counts['counted']} the count of beats to within one; {counts['warned']} that fail warn or are refused")
    print(f"  on the former, {counts['same']} of {counts['beats']} beats have the label that the drawn lines give,")
    print(f"  and the panels' SNR has a mean of {np.mean(ratios_db):.1f} and a median of {np.median(ratios_db):.1f} dB")
