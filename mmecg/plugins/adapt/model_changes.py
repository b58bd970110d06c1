"""The changes to a stock model. Each goes by the keys that a part has, and not by the detector's name."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from mmdet.models import ResNet
from mmdet.registry import MODELS

from mmecg.plugins.adapt.beat_boxes import BeatBoxes
from mmecg.plugins.adapt.source_text import Name, Part, paragraph, parts_of
from mmecg.rendering.drawing import PAPER

BEAT_SCORE_THR = 0.3
_BEAT_NMS = {"type": "nms", "iou_threshold": 0.1, "class_agnostic": True}
_STRIDE_KEYS = ("strides", "point_strides", "featmap_strides")
_MASK_KEYS = ("mask_roi_extractor", "mask_head", "semantic_roi_extractor", "semantic_head", "feat_relay_head")
_MAX_CANDIDATES = 1000  # on each level; from 10,000 in all, mmcv's NMS works within each class whatever it is told


@dataclass(frozen=True)
class ModelChanges:
    model: dict[str, Any]
    boxes: BeatBoxes
    classes: tuple[str, ...]
    from_scratch: bool

    def paragraphs(self, pad_divisor: int) -> list[str]:
        topics = {
            f"One output for each class: {', '.join(self.classes)}.": self._classes(),
            "The dataset has boxes, and no masks.": self._no_masks(),
            "No weights are downloaded, so every layer must learn.": self._random_weights(),
            "Images are not resized or mixed. They are padded with white paper, in normalised values.": self._input(
                pad_divisor
            ),
            f"A beat is about {self.boxes.usual_width_px:.0f} px wide, so the pyramid starts one level finer.": (
                self._finer_pyramid()
            ),
            "The finest anchors have the sizes and shapes of the dataset's beats.": self._anchors(),
            f"The numbers of queries and boxes suit an image with up to {self.boxes.most_per_image} objects.": (
                self._box_counts()
            ),
            "An ignore region, such as a beat that the edge cuts, is not taught as background.": self._assigners(),
            "The run counts steps, so nothing may wait for an epoch.": self._no_epochs(),
            "Beats do not overlap, so NMS works across classes. Each beat keeps one box and one label.": self._nms(),
            "`mmecg detect` takes a box for a beat from this score on.": self._threshold(),
        }
        return [text for comment, lines in topics.items() for text in paragraph(comment, list(lines))]

    def _having(self, *keys: str, within: str = "model") -> list[Part]:
        """The parts with any of these keys, except those of a mask branch."""
        parts = [part for part in parts_of(self.model) if part.path.startswith(within)]
        parts = [part for part in parts if not any(f".{key}" in part.path for key in _MASK_KEYS)]
        return [part for part in parts if any(part.config.get(key) is not None for key in keys)]

    def _classes(self) -> Iterator[str]:
        for part in self._having("num_classes"):
            if not part.path.startswith("model.rpn_head"):
                yield from part.setting(num_classes=Name("num_classes"))

    def _no_masks(self) -> Iterator[str]:
        for part in self._having(*_MASK_KEYS, within="model.roi_head"):
            yield from part.setting(**{key: None for key in _MASK_KEYS if key in part.config})

    def _random_weights(self) -> Iterator[str]:
        for part in self._having("init_cfg", "pretrained", "frozen_stages", "norm_eval", "norm_cfg"):
            config = part.config
            random: dict[str, Any] = {"pretrained": None, "frozen_stages": -1, "norm_eval": False}
            values = {key: value for key, value in random.items() if config.get(key)}
            if "'checkpoint'" in str(config.get("init_cfg")):
                values = {"init_cfg": None} | values
            if issubclass(MODELS.module_dict.get(config.get("type"), object), ResNet):
                values["norm_eval"] = False  # its default is True
            if (norm := config.get("norm_cfg")) and not norm.get("requires_grad", True):
                # A frozen layer may have an eps of 0, which torch refuses in one that learns.
                values["norm_cfg"] = norm | {"requires_grad": True} | ({"eps": 1e-5} if norm.get("eps") == 0 else {})
            yield from part.setting(**values) * self.from_scratch

    def _input(self, pad_divisor: int) -> Iterator[str]:
        settings = self.model["data_preprocessor"]
        white = np.mean((PAPER - np.array(settings.get("mean") or 0)) / np.array(settings.get("std") or 1))
        values = {"pad_size_divisor": pad_divisor, "pad_value": round(float(white), 2)}
        yield from Part("model.data_preprocessor", settings).setting(
            **values, **{"batch_augments": None} if settings.get("batch_augments") else {}
        )
        for part in self._having("level_paddings"):  # unpadded layers would shrink a strip's height to nothing
            yield from part.setting(level_paddings=[1] * len(part.config["level_paddings"]))

    def _strided(self) -> list[tuple[Part, str]]:
        parts = self._having(*_STRIDE_KEYS, within="model.bbox_head")
        return [(part, key) for part in parts for key in _STRIDE_KEYS if key in part.config]

    @property
    def _refinement(self) -> int:
        """2 if beats fall between the cells of the head's finest level, and the neck has a finer one to give."""
        finest = min((np.min(part.config[key]) for part, key in self._strided()), default=0)
        can_refine = any(part.config["start_level"] for part in self._having("start_level", within="model.neck"))
        return 2 if can_refine and self.boxes.usual_width_px < finest else 1

    @property
    def finest_stride_px(self) -> float:
        """Of a one-stage head, after the changes. It is 0 for other detectors."""
        return min((np.min(part.config[key]) for part, key in self._strided()), default=0) / self._refinement

    def _finer_pyramid(self) -> Iterator[str]:
        if self._refinement > 1:
            for part in self._having("start_level", within="model.neck"):
                yield from part.setting(start_level=part.config["start_level"] - 1)
            for part, key in self._strided():
                yield from part.setting(**{key: (np.array(part.config[key]) // 2).tolist()})

    def _anchors(self) -> Iterator[str]:
        for part in self._having("ratios", "base_sizes"):
            if "strides" not in (config := part.config):
                continue
            strides = np.array(config["strides"]).reshape(len(config["strides"]), -1)[:, 0] / self._refinement
            if "ratios" not in config:  # each level lists the width and height of its anchors
                yield from part.setting(base_sizes=self._listed_anchors(config["base_sizes"], strides))
            elif "scales" in config or "octave_base_scale" in config:
                yield from part.setting(**self._scaled_anchors(part, strides.min()))
            else:  # its sizes are shares of a square image
                scales = [round(side / float(strides.min()), 2) for side in self.boxes.sides_px(2)]
                plain = {"type": "AnchorGenerator", "strides": config["strides"], "scales": scales}
                owner = Part(part.path.rpartition(".")[0], {})
                yield from owner.setting(**{part.key: plain | {"ratios": self.boxes.ratios(2)}})

    def _listed_anchors(self, stock: list[Any], strides: Any) -> list[list[tuple[int, int]]]:
        levels = []
        for anchors, zoom in zip(stock, strides / strides.min(), strict=True):
            shapes = zip(self.boxes.sides_px(len(anchors)), self.boxes.ratios(len(anchors)), strict=True)
            levels.append(
                [(round(zoom * side / ratio**0.5), round(zoom * side * ratio**0.5)) for side, ratio in shapes]
            )
        return levels

    def _scaled_anchors(self, part: Part, stride_px: float) -> dict[str, Any]:
        """Their number stays, since some heads need exactly one. Further scales and levels reach the larger beats."""
        config, smallest = part.config, round(self.boxes.sides_px(2)[0] / float(stride_px), 2)
        values: dict[str, Any] = {"octave_base_scale": smallest}
        if scales := config.get("scales"):
            values = {"scales": [round(smallest * scale / min(scales), 2) for scale in scales]}
        if "square" not in part.key:
            values["ratios"] = self.boxes.ratios(len(config["ratios"]))
        return values | ({"centers": None} if config.get("centers") else {})

    def _box_counts(self) -> Iterator[str]:
        most = self.boxes.most_per_image
        exact = dict.fromkeys(("num_queries", "num_proposals", "num_dn_queries"), 2 * most)
        for part in self._having(*exact):
            yield from part.setting(**{key: count for key, count in exact.items() if key in part.config})
        for part in self._having("max_per_img", "nms_pre", within="model.t"):
            is_proposal = part.key.startswith("rpn")
            values = {"max_per_img": (6 if is_proposal else 2) * most, "topk": 2 * most}
            values["nms_pre"] = 12 * most if is_proposal else min(part.config.get("nms_pre", 0), _MAX_CANDIDATES)
            yield from part.setting(**{key: count for key, count in values.items() if key in part.config})
        for part in self._having("pos_fraction", within="model.train_cfg.rcnn"):
            yield from part.setting(num=min(part.config["num"], max(4 * most, 32)))

    def _assigners(self) -> Iterator[str]:
        for part in self._having("pos_iou_thr", within="model.train_cfg"):
            if part.config.get("type") == "MaxIoUAssigner":
                yield from part.setting(type="BeatAssigner", ignore_iof_thr=0.3)

    def _no_epochs(self) -> Iterator[str]:
        for part in parts_of(self.model.get("train_cfg"), "model.train_cfg"):
            yield from part.setting(**{key: 0 for key in part.config if key.endswith("_epoch")})

    def _nms(self) -> Iterator[str]:
        for part in self._having("nms", within="model.test_cfg"):
            if part.key != "rpn":
                yield from part.setting(nms=_BEAT_NMS, **{"score_thr": 0.05} if "score_thr" in part.config else {})

    def _threshold(self) -> list[str]:
        if self.model.get("test_cfg") is None:
            return Part("model", self.model).setting(test_cfg={"beat_score_thr": BEAT_SCORE_THR})
        return Part("model.test_cfg", self.model["test_cfg"]).setting(beat_score_thr=BEAT_SCORE_THR)
