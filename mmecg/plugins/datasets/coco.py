"""The converted COCO images."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mmdet.datasets import CocoDataset
from mmdet.registry import DATASETS

from mmecg.conversion.stored import StoredDataset
from mmecg.errors import InputError
from mmecg.migrations.datasets import upgraded_annotations
from mmecg.plugins.datasets.browsing import as_pictures
from mmecg.plugins.datasets.metainfo import UNKNOWN_DATASET, describe_dataset
from mmecg.plugins.datasets.partial_boxes import flipped
from mmecg.plugins.datasets.wrappers import folders


@DATASETS.register_module()
class ECGCocoDataset(CocoDataset):
    """A split's images, with the classes and the rendering taken from the dataset. Strips with no beat are kept.

    Args:
        data_root: A folder that `mmecg convert` wrote. In a config, a list of folders gives their ConcatDataset.
        split: "train", "val", "test", or a fold such as "fold0_val".
        **options: Those of MMDetection's CocoDataset, such as `pipeline` and `test_mode`.

    Examples:
        >>> dataset = DATASETS.build(dict(type="ECGCocoDataset", data_root="data/mitdb_strips", lazy_init=True))
        >>> dataset.metainfo["classes"]
        ('N', 'S', 'V', 'F', 'Q')
    """

    def __init__(self, data_root: str, split: str = "train", **options: Any) -> None:
        self._split = split
        options = {"ann_file": f"annotations/{split}.json", "data_prefix": {"img": ""}, **options}
        if options.get("lazy_init"):  # as `init_detector` builds it, only for its palette
            data_root = folders(data_root)[0]
        if options.get("lazy_init") and not Path(data_root).exists():
            super().__init__(data_root=data_root, **{**options, "metainfo": UNKNOWN_DATASET})
            return
        stored = StoredDataset.open(data_root)
        if not stored.manifest["options"]["images"]:
            raise InputError(f"{data_root}: has no images. Convert it again without --no-images.")
        self.stored, self.leads = [stored], stored.leads_in(stored.check_split(split))
        super().__init__(
            data_root=data_root,
            **{**options, "metainfo": describe_dataset(stored, images=True)},
        )

    __iter__ = as_pictures

    def load_data_list(self) -> list[dict[str, Any]]:
        images = super().load_data_list()
        if not images:
            raise InputError(
                f"{self.data_root}: its {self._split} split is empty. Convert more patients, "
                "or use --split intra-patient."
            )
        return images

    def parse_data_info(self, raw_data_info: dict[str, Any]) -> dict[str, Any]:
        origin = {key: raw_data_info["raw_img_info"][key] for key in ("record", "patient", "lead")}
        items = upgraded_annotations(raw_data_info["raw_ann_info"], self.stored[0].manifest)
        info = super().parse_data_info(raw_data_info | {"raw_ann_info": items})
        partial = {(item["bbox"][0], item["category_id"] - 1) for item in items if "partial" in item}
        for instance in info["instances"]:
            if (instance["bbox"][0], instance["bbox_label"]) in partial:
                instance["bbox_label"] = flipped(instance["bbox_label"])
        return info | origin

    def get_cat_ids(self, idx: int) -> list[int]:
        """For ClassBalancedDataset. An ignore region is of no class, and a general class is one of its own."""
        instances = self.get_data_info(idx)["instances"]
        return [item["bbox_label"] for item in instances if item["bbox_label"] < 0 or not item["ignore_flag"]]


@DATASETS.register_module()
class ECGPageDataset(ECGCocoDataset):
    """The printed pages of `mmecg convert --layout page`. An item also has `traces_path` and `speed_mm_s`.

    Args:
        data_root: A folder that `mmecg convert --layout page` wrote.
        split: "train", "val" or "test".
        leave_out: The patients of the records whose names start with one of these are left out.
        **options: Those of ECGCocoDataset.

    Examples:
        >>> Config.fromfile("configs/pages/page_ecg.py").train_dataloader.dataset.type
        'ECGPageDataset'
    """

    def __init__(self, data_root: str, split: str = "train", leave_out: Sequence[str] = (), **options: Any) -> None:
        self._leave_out = tuple(leave_out)
        super().__init__(data_root, split, **options)

    def load_data_list(self) -> list[dict[str, Any]]:
        left_out = {
            lead["patient"] for lead in self.stored[0].manifest["leads"] if lead["record"].startswith(self._leave_out)
        }
        self.leads = [lead for lead in self.leads if lead["patient"] not in left_out]
        return [page for page in super().load_data_list() if page["patient"] not in left_out]

    def parse_data_info(self, raw_data_info: dict[str, Any]) -> dict[str, Any]:
        if "traces" not in (image := raw_data_info["raw_img_info"]):
            raise InputError(f"{self.data_root}: holds no printed pages. Convert it with --layout page.")
        page = {"traces_path": str(Path(self.data_root, image["traces"])), "speed_mm_s": image["speed_mm_s"]}
        return super().parse_data_info(raw_data_info) | page | {"border": (0, 0, 0, 0)}  # as CenterNet asks
