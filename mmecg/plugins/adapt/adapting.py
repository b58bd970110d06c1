"""Putting an adapted config together, and trying it."""

import os
import re
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from mmecg.conversion.stored import MANIFEST, StoredDataset
from mmecg.errors import InputError
from mmecg.plugins.adapt.beat_boxes import BeatBoxes
from mmecg.plugins.adapt.model_changes import ModelChanges
from mmecg.plugins.adapt.run_changes import MAX_ITERS, RunChanges
from mmecg.plugins.adapt.source_text import assignment, parts_of
from mmecg.plugins.adapt.trial import cause_of, foreign_packages, missing_input, try_model
from mmecg.plugins.engine.checkpoints import without_initial_weights
from mmecg.plugins.engine.configs import read_config
from mmecg.plugins.engine.known_parts import unknown_types

_PAD_DIVISORS = (32, 128)  # most pyramids halve an image five times, and an hourglass seven


def _loaded(text: str, imports: bool = True) -> dict[str, Any]:
    with TemporaryDirectory() as folder:
        (path := Path(folder, "adapted.py")).write_text(text, encoding="utf-8")
        return read_config(path, imports).to_dict()


def _inheritable(name: str) -> str:
    """mmengine refuses a folder with a sign in its name, such as `gn+ws`, directly after `::`."""
    if "::" not in name:
        return str(Path(name).resolve())
    return re.sub(r"::(?=\w+[^\w/][^/]*/)", "::_base_/../", name)


def _stock_config(name: str, base: str) -> dict[str, Any]:
    try:
        stock = _loaded(assignment("_base_", base), imports=False)
    except FileNotFoundError as error:
        raise InputError(
            f"{name}: no such config, or it inherits from one that is missing ({error}). Name a file, or one of "
            "MMDetection's, as in mmdet::atss/atss_r50_fpn_1x_coco.py."
        ) from error
    except Exception as error:
        cause = str(error).partition("\n")[0].partition(". ")[0]
        raise InputError(
            f"{name}: cannot be inherited from ({cause}). Name a config in MMDetection's usual style, with `_base_`."
        ) from error
    if need := missing_input(stock.get("model")):
        raise InputError(f"{name}: {need}. Choose a box detector; docs/adapt.md lists them.")
    if absent := [package for package in foreign_packages(stock["model"]) if not find_spec(package)]:
        raise InputError(f"{name}: needs the package {absent[0]}. Install it, or choose another backbone.")
    return stock


def _open_dataset(folder: Path) -> StoredDataset:
    if not (folder / MANIFEST).is_file():
        raise InputError(f"{folder}: holds no mmecg dataset. Name one folder that `mmecg convert` wrote.")
    dataset = StoredDataset.open(folder)
    if dataset.manifest["options"]["layout"] == "page":
        raise InputError(f"{folder}: holds printed pages. Convert the recordings with --layout strip or beat.")
    if not dataset.manifest["options"]["images"]:
        raise InputError(f"{folder}: has no images. Convert it again without --no-images.")
    return dataset


def _remarks(config: dict[str, Any], changes: ModelChanges) -> list[str]:
    model, remarks = config["model"], []
    addresses = [part.config.get(key) for part in parts_of(model) for key in ("checkpoint", "pretrained")]
    if address := next((name for name in [config.get("load_from"), *addresses] if "://" in str(name)), None):
        remarks += [f"Training downloads {address}. To start from random weights, add --from-scratch."]
    if (width_px := changes.boxes.usual_width_px) < changes.finest_stride_px:
        remarks += [
            f"A usual beat is {width_px:.0f} px wide, but the detector's finest cells are "
            f"{changes.finest_stride_px:g} px apart. If it misses beats, convert with a wider --size."
        ]
    if unknown := unknown_types(without_initial_weights(model)):
        remarks += [f"{unknown[0]} is no stock part, so `mmecg detect` and `mmecg export` will need --config."]
    return remarks


def adapt(name: str, dataset_folder: Path, out_folder: Path, from_scratch: bool = False) -> tuple[str, list[str]]:
    """The text of a config for `out_folder`, and remarks for the user."""
    dataset, base = _open_dataset(dataset_folder), _inheritable(name)
    boxes, stock, spec = BeatBoxes.of(dataset), _stock_config(name, base), dataset.spec
    changes = ModelChanges(stock["model"], boxes, dataset.classes, from_scratch)
    shared = {"data_root": dataset_folder.as_posix(), "num_classes": len(dataset.classes), "max_iters": MAX_ITERS}
    start = "\n".join(assignment(*item) for item in shared.items())
    stock_divisor = stock["model"]["data_preprocessor"].get("pad_size_divisor", 1)
    for divisor in (divisors := sorted({max(stock_divisor, usual) for usual in _PAD_DIVISORS})):
        paragraphs = [start, "model = _base_.model", *changes.paragraphs(divisor)]
        body = "\n\n".join(paragraphs + RunChanges(stock, dataset, from_scratch).paragraphs())
        try:
            config = _loaded(f"{assignment('_base_', base)}\n{body}")
            try_model(config["model"], spec, boxes)
            break
        except Exception as error:
            if type(error) is not RuntimeError or divisor == divisors[-1]:  # sizes that do not match are such errors
                raise InputError(f"{name}: {cause_of(error, stock['model'])}.") from error
    relative = base if "::" in name else Path(os.path.relpath(base, out_folder.resolve())).as_posix()
    title = (
        f"# {config['model']['type']} on ECGs, drawn as {spec.width_px}x{spec.height_px} px for {spec.window_s:g} s."
    )
    text = f"{title} Written by `mmecg adapt`.\n{assignment('_base_', relative)}\n\n{body}\n"
    return text, _remarks(config, changes)
