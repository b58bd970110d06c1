"""Excerpts of the signals, for strips that are augmented and drawn during training."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from mmdet.registry import DATASETS

from mmecg.conversion.stored import StoredDataset
from mmecg.errors import InputError
from mmecg.inference.common.beat_windows import CONTEXT_BEATS
from mmecg.plugins.datasets.browsing import as_pictures, signal_pipeline
from mmecg.plugins.datasets.metainfo import check_alike, describe_dataset
from mmecg.plugins.datasets.patient_sampler import PatientSampler
from mmecg.plugins.datasets.wrappers import WrappableDataset, folders
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.spans import within

_MARGIN_S = 0.6


@dataclass(frozen=True, eq=False)
class _Lead:
    """A split's stretch of one lead."""

    trace: MarkedTrace
    recording: tuple[str, str, float]  # the same for the other leads of this stretch
    patient: str
    weight: float

    def span_around(self, beat: int, rng: np.random.Generator) -> tuple[int, int]:
        """Samples that hold CONTEXT_BEATS beats, one of them `beat`."""
        peaks, margin = self.trace.peak, _MARGIN_S * self.trace.rate_hz
        first = max(0, min(beat - int(rng.integers(CONTEXT_BEATS)), len(peaks) - CONTEXT_BEATS))
        last = min(first + CONTEXT_BEATS, len(peaks)) - 1
        return max(0, int(peaks[first] - margin)), int(peaks[last] + margin)


@DATASETS.register_module()
class ECGSignalDataset(WrappableDataset):
    """Random excerpts of signal around beats that are drawn by class, for strips that are drawn during training.

    Item `i` depends on the seed and on `i` alone, so ranks and workers never repeat each other. It has the keys
    `excerpt` (about 128 beats with their labels), `focus`, `other_leads`, `donor`, `rng`, `spec` and `labels`.

    Args:
        data_root: A converted dataset, or several with the same labels and rendering.
        split: Its split, or several as in `train+val`.
        pipeline: Steps on the excerpt, up to `DrawStrip`, which makes the image.
        class_weights: How often an excerpt is built around each class; 1 for one not named.
        root_weights: How much each `data_root` counts.
        length: The number of different items.

    Examples:
        >>> dataset = DATASETS.build(dict(type="ECGSignalDataset", data_root="data/mitdb_strips"))
        >>> dataset[0]["excerpt"].rate_hz
        128.0
    """

    def __init__(
        self,
        data_root: str | Sequence[str],
        split: str = "train",
        pipeline: Sequence[Any] = (),
        class_weights: Mapping[str, float] | None = None,
        root_weights: Sequence[float] | None = None,
        length: int = 1_000_000,
    ) -> None:
        datasets = [StoredDataset.open(root) for root in folders(data_root)]
        check_alike(datasets)
        self._spec, self._labels = datasets[0].spec, datasets[0].labels
        self._leads: list[_Lead] = []
        for dataset, weight in zip(datasets, root_weights or [1.0] * len(datasets), strict=True):
            self._leads += _read_leads(dataset, split, weight)
        samplers = {name: self._sampler(symbols) for name, symbols in self._labels.symbols_by_class.items()}
        self._samplers = {name: sampler for name, sampler in samplers.items() if sampler}
        if not self._samplers:
            raise InputError(f"{data_root}: its {split} split holds no labelled beat. Convert more records.")
        weights = np.array([(class_weights or {}).get(name, 1.0) for name in self._samplers])
        self._class_shares = weights / weights.sum()
        self._donors = self._sampler("V")
        self._length = length
        self._seed = int(np.random.randint(2**31))  # the Runner has seeded NumPy
        self.stored = datasets
        self.leads = [lead for stored in datasets for lead in stored.leads_in(split)]
        self.metainfo = describe_dataset(datasets[0])
        self.pipeline = signal_pipeline(pipeline)

    def _sampler(self, symbols: str) -> PatientSampler:
        traces = [lead.trace for lead in self._leads]
        usable = [np.isin(trace.symbol, list(symbols)) & ~within(trace.peak, trace.unscored) for trace in traces]
        patients, weights = [lead.patient for lead in self._leads], [lead.weight for lead in self._leads]
        return PatientSampler(patients, [np.flatnonzero(mask) for mask in usable], weights)

    def _draw(self, sampler: PatientSampler, rng: np.random.Generator) -> tuple[_Lead, int]:
        index, beat = sampler.draw(rng)
        return self._leads[index], int(beat)

    def __len__(self) -> int:
        return self._length

    __iter__ = as_pictures

    def get_cat_ids(self, index: int) -> list[int]:
        """The class that the item is built around, as `__getitem__` draws it."""
        draw = np.random.default_rng([self._seed, index]).random()
        return [int(np.searchsorted(self._class_shares.cumsum(), draw, "right"))]

    def __getitem__(self, index: int) -> dict[str, Any]:
        rng = np.random.default_rng([self._seed, index])
        lead, beat = self._draw(self._samplers[rng.choice(list(self._samplers), p=self._class_shares)], rng)
        start, stop = lead.span_around(beat, rng)
        excerpt = lead.trace.excerpt(start, stop)
        others = [other for other in self._leads if other.recording == lead.recording and other is not lead]
        donor = None
        if self._donors:
            donor_lead, donor_beat = self._draw(self._donors, rng)
            donor = donor_lead.trace.excerpt(*donor_lead.span_around(donor_beat, rng))
        results = {
            "img_id": index,
            "rng": rng,
            "spec": self._spec,
            "labels": self._labels,
            "excerpt": excerpt,
            "focus": (lead.trace.peak[beat] - start) / len(excerpt.values),
            "other_leads": [other.trace.values[start:stop] for other in others],
            "donor": donor,
        }
        return self.pipeline(results)


def _read_leads(dataset: StoredDataset, split: str, weight: float) -> list[_Lead]:
    read_trace = cache(dataset.trace)
    leads = []
    for stretch in dataset.stretches(split):
        trace = read_trace(stretch["signal"])
        trace = trace.excerpt(round(stretch["start_s"] * trace.rate_hz), round(stretch["stop_s"] * trace.rate_hz))
        recording = (str(dataset.folder), stretch["record"], stretch["start_s"])
        leads.append(_Lead(trace, recording, f"{dataset.folder}/{stretch['patient']}", weight))
    return leads
