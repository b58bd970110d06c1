"""Our datasets inside MMDetection's wrappers, such as ConcatDataset and RepeatDataset."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from torch.utils.data import Dataset

from mmecg.errors import InputError
from mmecg.plugins.datasets.metainfo import difference

_ONE_FOLDER_EACH = ("ECGCocoDataset", "ECGPageDataset", "ECGBeatDataset")


class WrappableDataset(Dataset):
    """What the wrappers and their samplers ask of a dataset that is not built on mmengine's BaseDataset."""

    metainfo: dict[str, Any]

    def full_init(self) -> None:
        """Everything is read when the dataset is built."""

    def get_data_info(self, index: int) -> dict[str, int]:
        spec = self.metainfo["mmecg"]["spec"]
        return {"width": spec["width_px"], "height": spec["height_px"]}


def _children(dataset: Any) -> Sequence[Any]:
    return getattr(dataset, "datasets", None) or ([dataset.dataset] if hasattr(dataset, "dataset") else [])


def our_datasets(dataset: Any) -> list[Any]:
    """The mmecg datasets inside any depth of wrappers, or the dataset itself."""
    if hasattr(dataset, "stored"):
        return [dataset]
    return [found for child in _children(dataset) for found in our_datasets(child)]


def leads_of(dataset: Any) -> list[dict[str, Any]]:
    return [lead for part in our_datasets(dataset) for lead in part.leads]


def join_metainfo(dataset: Any) -> None:
    """Give a wrapper one description of its datasets. ConcatDataset keeps a list, which no metric or model reads."""
    if not _children(dataset) or not (parts := our_datasets(dataset)):
        return
    first = parts[0].metainfo
    for part in parts[1:]:
        if differing := difference(first, part.metainfo):
            wanted, other = parts[0].stored[0].folder, part.stored[0].folder
            raise InputError(f"{wanted} and {other} differ in {differing}. Convert {other} with `--like {wanted}`.")
    protocols = dict.fromkeys(part.metainfo["mmecg"]["protocol"] for part in parts)
    # A test is as leaky as the worst of its parts.
    worst = next((name for word in ("leaky", "intra-patient") for name in protocols if word in name), None)
    dataset._metainfo = first | {"mmecg": first["mmecg"] | {"protocol": worst or " and ".join(protocols)}}


def dataset_configs(config: Mapping[str, Any], key: str) -> Iterator[tuple[str, Mapping[str, Any]]]:
    """Each dataset inside a config's wrappers, with its key for `--cfg-options`."""
    if "datasets" in config:
        for index, child in enumerate(config["datasets"]):
            yield from dataset_configs(child, f"{key}.datasets.{index}")
    elif "dataset" in config:
        yield from dataset_configs(config["dataset"], f"{key}.dataset")
    else:
        yield key, config


def folders(data_root: Any) -> list[str]:
    """`--cfg-options data_root=A,B` gives a list, and a folder named 2024 a number."""
    return list(map(str, data_root if isinstance(data_root, list | tuple) else [data_root]))


def with_folders_joined(config: Any) -> Any:
    """A dataset that reads one folder, but is given several, becomes a ConcatDataset."""
    if not isinstance(config, dict):
        return config
    if "datasets" in config:
        return {**config, "datasets": list(map(with_folders_joined, config["datasets"]))}
    if "dataset" in config:
        return {**config, "dataset": with_folders_joined(config["dataset"])}
    if str(config.get("type")).removeprefix("mmdet.") not in _ONE_FOLDER_EACH or "data_root" not in config:
        return config
    parts = [{**config, "data_root": folder} for folder in folders(config["data_root"])]
    return parts[0] if len(parts) == 1 else {"type": "mmdet.ConcatDataset", "datasets": parts}
