"""Converting a folder of recordings, in one run or in shards that are merged."""

import os
import shutil
from dataclasses import asdict
from itertools import groupby
from operator import methodcaller
from pathlib import Path
from typing import Any

from mmecg.conversion.coco import write_splits
from mmecg.conversion.drawing_job import DrawingJob
from mmecg.conversion.model_labels import LabellingJob, describe_labeller, labelled_by_model
from mmecg.conversion.options import ConvertOptions
from mmecg.conversion.page_job import PageJob
from mmecg.conversion.planning import Cut, plan_images
from mmecg.conversion.replacing import (
    SHARD_FILE,
    check_dataset_target,
    check_mergeable,
    check_only_shards,
    check_shard_target,
)
from mmecg.conversion.sources import find_leads
from mmecg.conversion.splits import parts_by_file
from mmecg.conversion.stored import DATASET_FORMAT, LEAKY_NOTICE, MANIFEST
from mmecg.databases.catalogue import database_named
from mmecg.errors import InputError
from mmecg.migrations.datasets import upgraded_annotations, upgraded_manifest
from mmecg.records.labels import label_set
from mmecg.utils.files import check_format, read_json, staged_folder, write_json
from mmecg.utils.ownership import LEDGER, Ledger, files_under
from mmecg.utils.parallel import map_in_order


def convert(source: Path, out: Path, options: ConvertOptions, jobs: int | None = None, overwrite: bool = False) -> None:
    """Write a dataset. `out` appears only when it is complete."""
    check_dataset_target(out, overwrite)
    with staged_folder(out) as folder:
        manifest, images = _draw_shard(source, folder, options, jobs, 0, 1)
        _finish(folder, manifest, images)
        check_dataset_target(out, overwrite)  # someone may have saved a file there meanwhile


def convert_shard(
    source: Path, out: Path, options: ConvertOptions, index: int, count: int, jobs: int | None = None
) -> None:
    """Write shard `index` of `count` under `out/shards`, for `merge_shards`."""
    if not 0 <= index < count:
        raise InputError(f"--shard {index}/{count} does not exist. Shards count from 0/N to N-1/N.")
    check_only_shards(out)
    target = out / "shards" / f"{index}-of-{count}"
    check_shard_target(target)
    with staged_folder(target) as folder:
        manifest, images = _draw_shard(source, folder, options, jobs, index, count)
        shard = {"format": DATASET_FORMAT, "index": index, "count": count, "manifest": manifest, "images": images}
        write_json(folder / SHARD_FILE, shard, indent=None)
        Ledger(folder).note(files_under(folder))


def merge_shards(out: Path) -> None:
    """Replace the shards under `out` by the dataset that one run would have written."""
    files = sorted(out.glob(f"shards/*-of-*/{SHARD_FILE}"))
    if not files:
        raise InputError(f"{out}: holds no shards. Make them with `mmecg convert --shard I/N`.")
    check_mergeable(out)
    shards = [read_json(path) for path in files]
    first = shards[0]
    for path, shard in zip(files, shards, strict=True):
        check_format(shard.get("format"), DATASET_FORMAT, path)
        if (shard["count"], shard["manifest"]) != (first["count"], first["manifest"]):
            raise InputError(f"{path.parent}: has other options or records than {files[0].parent}. Convert it again.")
    if missing := sorted(set(range(first["count"])) - {shard["index"] for shard in shards}):
        raise InputError(f"{out}: lacks shard {', '.join(map(str, missing))} of {first['count']}. Convert it first.")
    with staged_folder(out) as folder:
        for path in files:
            skip = shutil.ignore_patterns(SHARD_FILE, LEDGER)
            shutil.copytree(path.parent, folder, ignore=skip, copy_function=_link_or_copy, dirs_exist_ok=True)
        manifest = upgraded_manifest(first["manifest"], folder)  # its signals keep the shards' format
        images = [image for shard in shards for image in shard["images"]]
        for image in images:
            image["annotations"] = upgraded_annotations(image["annotations"], manifest)
        _finish(folder, manifest, images)


def _link_or_copy(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy(source, target)


def _draw_shard(
    source: Path, folder: Path, options: ConvertOptions, jobs: int | None, index: int, count: int
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    leads = find_leads(source, options)
    labeller = describe_labeller(options, leads)
    # On pages and with --channels, a record's first lead has its images, and the others are drawn into them.
    by_record = [list(record_leads) for _, record_leads in groupby(leads, lambda lead: lead.record)]
    groups = by_record if options.channels or options.layout == "page" else [[lead] for lead in leads]
    plan = plan_images([group[0] for group in groups], options)
    if not plan.cuts:
        raise InputError(f"{source}: holds no beat with a class of {options.labels!r}. Choose other --labels.")
    cuts: list[list[Cut]] = [[] for _ in groups]
    for cut in plan.cuts:
        cuts[cut.lead].append(cut)
    work: list[Any] = [
        PageJob(group, group_cuts, options, folder)
        if options.layout == "page"
        else DrawingJob(group[0], group_cuts, options, folder, group[1:])
        for group, group_cuts in zip(groups, cuts, strict=True)
    ]
    if labeller:
        work = [LabellingJob(list(alike)) for _, alike in groupby(work, lambda job: job.lead.record)]
    images = [
        image for drawn in map_in_order(methodcaller("run"), work[index::count], jobs, "Converting") for image in drawn
    ]
    leaky = options.split == "paper"
    manifest = {
        "format": DATASET_FORMAT,
        "protocol": f"paper ({LEAKY_NOTICE})" if leaky else options.split,
        "leaky": leaky,
        "credit": database_named(options.database).credit,
        "options": _stored_options(options),
        "labeller": labeller,
        "general": leads[0].annotations.general,
        "spec": options.spec.to_dict(),
        "symbols_by_class": label_set(options.labels).symbols_by_class,
        "classes": options.classes,
        "files": parts_by_file(options),
        "leads": [
            {
                "signal": lead.key,
                "record": lead.record,
                "patient": lead.patient,
                "lead": lead.lead,
                "fs_hz": lead.fs_hz,
                "model_labelled": lead.reference.model_labelled or bool(labelled_by_model(lead, options)),
                "model_reference": lead.reference.model_labelled or lead.reference.is_unlabelled,
                "model_labels": labelled_by_model(lead, options),
                "whole_label": lead.reference.whole_label,
                "diagnosed": lead.reference.diagnoses is not None,
                "stretches": [asdict(stretch) for stretch in plan.stretches.get(lead.record, [])],
            }
            for lead in leads
        ],
    }
    return manifest, images


def _stored_options(options: ConvertOptions) -> dict[str, Any]:
    """Without the user's paths, since datasets are shared."""
    stored = {name: value for name, value in asdict(options).items() if name != "spec"}
    return stored | {name: Path(stored[name]).name for name in ("split_file", "labels_from") if stored[name]}


def _finish(folder: Path, manifest: dict[str, Any], images: list[dict[str, Any]]) -> None:
    write_splits(folder, manifest, sorted(images, key=lambda image: image["file_name"]))
    write_json(folder / MANIFEST, manifest)
    Ledger(folder).note(files_under(folder))
