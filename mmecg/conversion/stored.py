"""Reading and writing a converted dataset's own files: its manifest and its signals."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from mmecg.conversion.recipes import how_to_make
from mmecg.databases.catalogue import database_named
from mmecg.errors import InputError
from mmecg.migrations.datasets import upgraded_annotations, upgraded_manifest, upgraded_signal
from mmecg.processing.amplitude import usual_level
from mmecg.processing.filters import sample_at
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.labels import LabelSet
from mmecg.records.rhythm_truth import RhythmTruth
from mmecg.records.spans import Array
from mmecg.rendering.spec import RenderSpec
from mmecg.utils.files import check_format, read_json

DATASET_FORMAT = 4
MANIFEST = "dataset.json"
_LEVEL_STEP = 32
_SOURCE = "source_"  # before the names of a recording's own labels, where a model has added to them
LEAKY_NOTICE = "leaky: the paper's protocol puts the same patients, and copies of one beat, in training and test"


def _arrays(trace: MarkedTrace) -> dict[str, Any]:
    arrays = {name: value for name, value in vars(trace).items() if value is not None and name != "rhythms"}
    return arrays | {f"episodes_{name}": rows for name, rows in vars(trace.rhythms).items()}


def relative_level(level: Array) -> Array:
    """From the typical peak at each sample, in any unit, to its share of the recording's usual one."""
    return (np.nan_to_num(level, posinf=0) / (usual_level(level) or 1)).astype(np.float32)


def save_trace(folder: Path, key: str, trace: MarkedTrace, level: Array, source: MarkedTrace) -> None:
    """`source` is the trace without what a model has labelled."""
    arrays: dict[str, Any] = _arrays(trace) | {"level": relative_level(level)[::_LEVEL_STEP]}
    if source is not trace:
        arrays |= {_SOURCE + name: value for name, value in _arrays(source).items() if name != "values"}
    (folder / "signals").mkdir(exist_ok=True)
    np.savez(folder / "signals" / f"{key}.npz", **arrays)


@dataclass(frozen=True)
class StoredDataset:
    folder: Path
    manifest: dict[str, Any]

    @classmethod
    def open(cls, folder: str | Path) -> "StoredDataset":
        path = Path(folder, MANIFEST)
        if not path.is_file():
            raise InputError(f"{folder}: holds no mmecg dataset, as {MANIFEST} is missing. {how_to_make(Path(folder))}")
        manifest = read_json(path)
        check_format(manifest.get("format") if isinstance(manifest, dict) else None, DATASET_FORMAT, path)
        return cls(Path(folder), upgraded_manifest(manifest, Path(folder)))

    @property
    def spec(self) -> RenderSpec:
        return RenderSpec.from_dict(self.manifest["spec"])

    @property
    def labels(self) -> LabelSet:
        return LabelSet(self.manifest["options"]["labels"], self.manifest["symbols_by_class"])

    @property
    def classes(self) -> tuple[str, ...]:
        """Those of the COCO files, which may also have episodes and waves."""
        return tuple(self.manifest["classes"])

    @property
    def protocol(self) -> str:
        return self.manifest["protocol"]

    @property
    def source(self) -> str:
        """Where its records come from. Two names are the same record or patient only within one source."""
        database = database_named(self.manifest["options"]["database"]).name
        return str(self.folder.resolve()) if database == "folder" else database

    def check_split(self, split: str) -> str:
        if split not in self.manifest["files"]:
            raise InputError(
                f"{self.folder}: has no split {split!r}. Choose one of: {', '.join(self.manifest['files'])}."
            )
        return split

    def coco(self, split: str) -> dict[str, Any]:
        coco = read_json(self.folder / "annotations" / f"{self.check_split(split)}.json")
        return coco | {"annotations": upgraded_annotations(coco["annotations"], self.manifest)}

    def trace(self, key: str, model_labels: bool = True) -> MarkedTrace:
        return self.trace_and_level(key, model_labels)[0]

    def trace_and_level(self, key: str, model_labels: bool = True) -> tuple[MarkedTrace, Array]:
        """The level is the typical peak that each sample was divided by, as a share of the recording's usual one."""
        path = self.folder / "signals" / f"{key}.npz"
        try:
            with np.load(path) as stored:
                wanted = [name for name in stored if not (model_labels and name.startswith(_SOURCE))]
                arrays: dict[str, Any] = upgraded_signal({name: stored[name] for name in wanted}, self.manifest)
        except (OSError, ValueError, BadZipFile) as error:
            raise InputError(f"{path}: cannot be read ({error}). Convert the dataset again.") from error
        level = sample_at(arrays.pop("level"), np.arange(len(arrays["values"])) / _LEVEL_STEP)
        source = {name.removeprefix(_SOURCE): arrays.pop(name) for name in list(arrays) if name.startswith(_SOURCE)}
        if source:
            arrays = source | {"values": arrays["values"]}
        arrays |= {"rate_hz": float(arrays["rate_hz"]), "general": str(arrays["general"])}
        rhythms = RhythmTruth(**{field.name: arrays.pop(f"episodes_{field.name}") for field in fields(RhythmTruth)})
        return MarkedTrace(**arrays, rhythms=rhythms), level

    def _stretches(self, split: str) -> list[dict[str, Any]]:
        parts = {part for name in split.split("+") for part in self.manifest["files"][self.check_split(name)]}
        leads = self.manifest["leads"]
        return [{**lead, **stretch} for lead in leads for stretch in lead["stretches"] if stretch["part"] in parts]

    def leads_in(self, split: str) -> list[dict[str, Any]]:
        """The papers' split divides images, so any lead may be in any of its parts."""
        return self.manifest["leads"] if self.manifest["leaky"] else self._stretches(split)

    def stretches(self, split: str) -> list[dict[str, Any]]:
        """The leads of a split, or of several as in `train+val`, each with its `start_s` and `stop_s`."""
        found = self._stretches(split)
        if not found:
            if self.manifest["leaky"]:
                raise InputError(
                    f"{self.folder}: `--split paper` divides images, so it works only with ECGCocoDataset. "
                    "Convert it with another split."
                )
            others = ", ".join(name for name in self.manifest["files"] if self._stretches(name))
            raise InputError(
                f"{self.folder}: its {split} split has no patients. "
                f"Use a split that has some ({others}), or convert more patients."
            )
        return found
