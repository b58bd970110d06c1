"""What a dataset tells the model. mmengine stores it in every checkpoint as `dataset_meta`."""

from collections.abc import Sequence
from typing import Any

from mmecg.conversion.stored import StoredDataset
from mmecg.errors import InputError
from mmecg.inference.model_info import MODEL_FORMAT
from mmecg.inference.training_patients import names_by_key
from mmecg.rendering.colours import class_rgb

# init_detector builds the test dataset only for its palette, often far from the data. The checkpoint's then applies.
UNKNOWN_DATASET = {"classes": (), "palette": None}


def check_alike(datasets: Sequence[StoredDataset]) -> None:
    for dataset in datasets:
        if (dataset.spec, dataset.labels) != (datasets[0].spec, datasets[0].labels):
            raise InputError(
                f"{dataset.folder}: has other labels or another rendering than {datasets[0].folder}. "
                "Convert both with the same options."
            )


def check_signals_alike(datasets: Sequence[StoredDataset]) -> None:
    for dataset in datasets:
        if (dataset.spec.trace_hz, dataset.spec.denoiser) != (datasets[0].spec.trace_hz, datasets[0].spec.denoiser):
            raise InputError(
                f"{dataset.folder}: has another rate or another denoiser than {datasets[0].folder}. "
                "Convert both with the same options."
            )


def describe_dataset(dataset: StoredDataset, leads: Sequence[dict[str, Any]], images: bool = False) -> dict[str, Any]:
    """`leads` are those that are used, of this dataset and of others. `images` may box episodes and waves too."""
    classes = dataset.classes if images else dataset.labels.classes
    return {
        "classes": classes,
        "palette": [class_rgb(name) for name in classes],
        "mmecg": {
            "format": MODEL_FORMAT,
            "spec": dataset.spec.to_dict(),
            "layout": dataset.manifest["options"]["layout"],
            "protocol": dataset.protocol,
            "lead_channels": images and dataset.manifest["options"].get("channels", False),
            "patients": sorted(names_by_key(leads)),
        },
    }
