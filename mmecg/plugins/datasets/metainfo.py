"""A dataset's metadata. mmengine stores it in every checkpoint as `dataset_meta`."""

from collections.abc import Mapping, Sequence
from itertools import groupby, zip_longest
from operator import itemgetter
from typing import Any

from mmecg.conversion.options import OBJECTS, layout_spec
from mmecg.conversion.stored import StoredDataset
from mmecg.errors import InputError
from mmecg.inference.model_info import MODEL_FORMAT
from mmecg.records.labels import LABEL_SETS
from mmecg.records.lead_names import bare, is_standard_lead
from mmecg.rendering.colours import class_rgb
from mmecg.rendering.drawing import LEAD_CHANNELS
from mmecg.rendering.spec import RenderSpec

# init_detector builds the test dataset only for its palette, often far from the data. The checkpoint's then applies.
UNKNOWN_DATASET = {"classes": (), "palette": None}


def check_alike(datasets: Sequence[StoredDataset]) -> None:
    for dataset in datasets:
        if (dataset.spec, dataset.labels) != (datasets[0].spec, datasets[0].labels):
            raise InputError(
                f"{dataset.folder}: has other labels or another rendering than {datasets[0].folder}. "
                f"Convert it with `--like {datasets[0].folder}`."
            )


def check_signals_alike(datasets: Sequence[StoredDataset]) -> None:
    for dataset in datasets:
        if (dataset.spec.trace_hz, dataset.spec.denoiser) != (datasets[0].spec.trace_hz, datasets[0].spec.denoiser):
            raise InputError(
                f"{dataset.folder}: has another rate or another denoiser than {datasets[0].folder}. "
                "Convert both with the same options."
            )


def _rendering(metainfo: Mapping[str, Any]) -> dict[str, Any]:
    """64 px for 0.3 s and 192 px for 0.9 s are one scale, though their quotients differ in the last digit."""
    spec, channels = metainfo["mmecg"]["spec"], bool(metainfo["mmecg"].get("lead_channels"))
    return {**spec, "width_px": "any", "px_per_s": round(spec["px_per_s"], 6), "lead_channels": channels}


def difference(first: Mapping[str, Any], second: Mapping[str, Any]) -> str | None:
    """The difference that prevents one model from using both datasets, if there is one."""
    if tuple(first["classes"]) != tuple(second["classes"]):
        return f"their classes: {' '.join(first['classes'])}, and {' '.join(second['classes'])}"
    return rendering_difference(first, second)


def rendering_difference(first: Mapping[str, Any], second: Mapping[str, Any]) -> str | None:
    one, other = _rendering(first), _rendering(second)
    differing = [f"{key} {value} and {other.get(key)}" for key, value in one.items() if value != other.get(key)]
    return f"their rendering: {', '.join(differing)}" if differing else None


def convert_options(metainfo: Mapping[str, Any]) -> str:
    """The options of `mmecg convert` that give a dataset with these classes and this rendering."""
    classes, ours = tuple(metainfo["classes"]), metainfo["mmecg"]
    spec, beats = RenderSpec.from_dict(ours["spec"]), tuple(name for name in classes if len(name) == 1)
    labels = next((name for name, known in LABEL_SETS.items() if known.classes == beats), "aami")
    objects = [kind for kind, names in OBJECTS.items() if set(names or beats).intersection(classes)]
    options = [f"--labels {labels} --window {spec.window_s:g} --size {spec.width_px}x{spec.height_px}"]
    usual = layout_spec(ours["layout"])
    options += [f"--layout {ours['layout']}"] * (ours["layout"] != "strip")
    options += [f"--trace-hz {spec.trace_hz:g}"] * (spec.trace_hz != usual.trace_hz)
    options += [f"--denoiser {spec.denoiser}"] * (spec.denoiser != usual.denoiser)
    options += [f"--objects {','.join(objects)}"] * (objects != ["beats"])
    if ours.get("lead_channels"):
        leads = ours.get("channel_leads", ())
        options.append(f"--lead {','.join(leads) if leads and all(leads) else 'all'} --channels")
    return " ".join(options)


def _channel_leads(dataset: StoredDataset) -> list[str]:
    """For each channel, the standard lead that it shows in every record, or else ""."""
    records = groupby(dataset.manifest["leads"], itemgetter("record"))
    channels = zip_longest(*([bare(lead["lead"]) for lead in leads][:LEAD_CHANNELS] for _, leads in records))
    return [names[0] if len(set(names)) == 1 and is_standard_lead(names[0]) else "" for names in channels]


def describe_dataset(dataset: StoredDataset, images: bool = False) -> dict[str, Any]:
    """`images` may box episodes and waves too. The training patients are added when a checkpoint is saved."""
    classes = dataset.classes if images else dataset.labels.classes
    has_channels = images and dataset.manifest["options"]["channels"]
    return {
        "classes": classes,
        "palette": [class_rgb(name) for name in classes],
        "mmecg": {
            "format": MODEL_FORMAT,
            "spec": dataset.spec.to_dict(),
            "layout": dataset.manifest["options"]["layout"],
            "protocol": dataset.protocol,
            "lead_channels": has_channels,
            "channel_leads": _channel_leads(dataset) if has_channels else [],
        },
    }
