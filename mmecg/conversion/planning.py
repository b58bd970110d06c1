"""Deciding which images to draw. The plan needs annotations only, so every shard can make the same one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mmecg.conversion.options import ConvertOptions
from mmecg.conversion.sources import AnnotatedLead
from mmecg.conversion.splits import Stretch, deal, parts_by_file, split_records
from mmecg.records.labels import NO_CLASS, label_set
from mmecg.records.partial_labels import is_partial
from mmecg.records.spans import within

_MAX_SHIFT = 0.1  # of the image's width
_MAX_ZOOM = 1.1
_MAX_PEAK_MOVE_S = 0.15  # by snapping, or by an R-peak finder


@dataclass(frozen=True)
class Cut:
    """One image: a strip from `start_s`, or a picture around `beat`."""

    lead: int
    part: str
    start_s: float = 0.0
    beat: int | None = None
    copy: int = 0  # above 0 for a shifted and resized copy
    shift: float = 0.0
    zoom: float = 1.0


@dataclass(frozen=True)
class Plan:
    stretches: dict[str, list[Stretch]]
    cuts: list[Cut]


def plan_images(leads: Sequence[AnnotatedLead], options: ConvertOptions) -> Plan:
    rng = np.random.default_rng(options.seed)
    if options.split == "paper":
        whole = {lead.record: [Stretch("all", 0, lead.length / lead.fs_hz)] for lead in leads}
        return Plan({}, _balance_then_split(_beats_by_class(leads, whole, options), options, rng))
    stretches = split_records(leads, options, rng)
    if options.layout == "beat":
        return Plan(stretches, _balance_training(_beats_by_class(leads, stretches, options), options, rng))
    window_s = options.spec.window_s
    strips = [
        Cut(index, stretch.part, stretch.start_s + step * window_s)
        for index, lead in enumerate(leads)
        for stretch in stretches[lead.record]
        for step in range(math.ceil((stretch.stop_s - stretch.start_s) / window_s - 1e-6))
    ]
    held_out = [_subset([cut for cut in strips if cut.part == part], options.limit, rng) for part in ("val", "test")]
    return Plan(stretches, [cut for cut in strips if cut.part not in ("val", "test")] + held_out[0] + held_out[1])


def _beats_by_class(
    leads: Sequence[AnnotatedLead], stretches: dict[str, list[Stretch]], options: ConvertOptions
) -> list[list[Cut]]:
    labels = label_set(options.labels)
    # No image, however shifted, may show a sample of another part.
    reach_s = options.spec.window_s * (0.5 + _MAX_SHIFT) * _MAX_ZOOM + _MAX_PEAK_MOVE_S
    cuts: list[list[Cut]] = [[] for _ in labels.classes]
    for index, lead in enumerate(leads):
        beats = lead.annotations.beats
        classes = labels.indices(beats.label)
        usable = (classes != NO_CLASS) & ~within(beats.sample, lead.annotations.unscored)
        usable &= ~is_partial(beats.label, lead.annotations.general, labels)  # such an image needs one class
        time_s = beats.sample / lead.fs_hz
        for stretch in stretches[lead.record]:
            first_s = stretch.start_s + (reach_s if stretch.start_s else 0)
            last_s = stretch.stop_s - (reach_s if stretch is not stretches[lead.record][-1] else 0)
            for beat in np.flatnonzero(usable & (time_s >= first_s) & (time_s < last_s)).tolist():
                cuts[classes[beat]].append(Cut(index, stretch.part, beat=beat))
    return cuts


def _subset(cuts: list[Cut], count: int | None, rng: np.random.Generator) -> list[Cut]:
    return [cuts[index] for index in rng.permutation(len(cuts))[: count or None]]


def _resampled(cuts: list[Cut], count: int, rng: np.random.Generator) -> list[Cut]:
    """`count` images: a subset of many beats, or all of a few and copies of them."""
    chosen = _subset(cuts, count, rng)
    for number in range(len(cuts), count if cuts else 0):
        shift, zoom = rng.uniform(-_MAX_SHIFT, _MAX_SHIFT), _MAX_ZOOM ** rng.uniform(-1, 1)
        chosen.append(replace(chosen[number % len(cuts)], copy=number // len(cuts), shift=shift, zoom=zoom))
    return chosen


def _balance_then_split(by_class: list[list[Cut]], options: ConvertOptions, rng: np.random.Generator) -> list[Cut]:
    """The papers' leaky order: copies of one beat land on both sides."""
    planned = []
    for cuts, count in zip(by_class, options.images_per_class, strict=True):
        chosen = _resampled(cuts, count, rng)
        planned += [replace(cut, part=part) for cut, part in zip(chosen, deal(len(chosen), options, rng), strict=True)]
    return planned


def _balance_training(by_class: list[list[Cut]], options: ConvertOptions, rng: np.random.Generator) -> list[Cut]:
    files = parts_by_file(options)
    planned = []
    for cuts, count in zip(by_class, options.images_per_class, strict=True):
        for part in files["train"] + files["val"] + files["test"]:
            in_part = [cut for cut in cuts if cut.part == part]
            if part in ("val", "test"):
                planned += _subset(in_part, options.limit, rng)
            else:
                planned += _resampled(in_part, math.ceil(count / len(files["train"])), rng)
    return planned
