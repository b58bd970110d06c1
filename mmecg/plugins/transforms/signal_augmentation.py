"""Augmentation in the signal. Each step changes `excerpt`, with the item's own `rng`."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from mmcv.transforms import BaseTransform
from mmdet.registry import TRANSFORMS

from mmecg.augmentation.common import distortions
from mmecg.augmentation.common.noise import training_noise
from mmecg.augmentation.common.retiming import retime
from mmecg.errors import InputError
from mmecg.records.spans import Array

Results = dict[str, Any]
_HOW_TO_GET = {
    "noise_root": "noise records. Set MMECG_DATA to a folder with `noise` (`mmecg download nstdb FOLDER/noise`)",
    "sequences_root": "annotations. Set MMECG_DATA to the folder that holds `annotations`",
}


def data_folder(root: str, option: str) -> Path:
    if not (folder := Path(os.path.expandvars(root))).is_dir():
        raise InputError(
            f"{folder}: no such folder of {_HOW_TO_GET[option]}, or train without: `--cfg-options {option}=None`."
        )
    return folder


@TRANSFORMS.register_module()
class MixLeads(BaseTransform):
    """Add a share of another lead of the same recording, which makes a lead that was never recorded.

    Needs `excerpt`, `other_leads` and `rng`. Changes `excerpt`.

    Args:
        prob: The chance of doing so.

    Examples:
        >>> transform = TRANSFORMS.build(dict(type="MixLeads", prob=0.3))
    """

    def __init__(self, prob: float = 0.3) -> None:
        self.prob = prob

    def transform(self, results: Results) -> Results:
        rng, others, excerpt = results["rng"], results["other_leads"], results["excerpt"]
        if others and rng.random() < self.prob:
            other = others[rng.integers(len(others))]
            if len(other) == len(excerpt.values):
                results["excerpt"] = distortions.normalised(excerpt, excerpt.values + other * rng.uniform(-0.8, 0.8))
        return results


@TRANSFORMS.register_module()
class RetimeBeats(BaseTransform):
    """Rebuild the excerpt from its own beats in a synthetic rhythm, whose labels are model-labelled.

    Needs `excerpt`, `donor` and `rng`. Changes `excerpt`.

    Args:
        prob: The chance of doing so.
        ventricular_prob: The chance that the new rhythm has ventricular beats, the patient's own or another's.

    Examples:
        >>> transform = TRANSFORMS.build(dict(type="RetimeBeats", prob=0.4))
    """

    def __init__(self, prob: float = 0.4, ventricular_prob: float = 0.5) -> None:
        self.prob, self.ventricular_prob = prob, ventricular_prob

    def transform(self, results: Results) -> Results:
        rng, excerpt = results["rng"], results["excerpt"]
        # A recording of a few seconds has no rhythm to learn from until it is rebuilt.
        if rng.random() < (max(self.prob, 0.7) if self.prob and len(excerpt.peak) < 20 else self.prob):
            from_patient = (excerpt.symbol == "V").sum() > 2 and rng.random() < 0.5
            donor = (excerpt if from_patient else results["donor"]) if rng.random() < self.ventricular_prob else None
            if rebuilt := retime(excerpt, donor, 128, rng):
                results["excerpt"] = distortions.normalised(rebuilt, rebuilt.values)
        return results


@TRANSFORMS.register_module()
class AugmentSignal(BaseTransform):
    """Change the excerpt's speed, shape, noise, gain and polarity.

    Needs `excerpt`, `spec` and `rng`. Changes `excerpt`.

    Args:
        max_stretch: The factor on time is drawn between this and its inverse.
        max_gain: The same for the height.
        invert_prob: The chance of the other polarity.
        reshape_prob: The chance of other filters, a tall T wave or clipping, each of which is then drawn by itself.
        noise_prob: The chance of added noise.
        max_noise: Its largest RMS, as a share of a typical beat's height.
        only_noise_prob: The chance of an excerpt of noise alone, with no beats.
        noise_root: The MIT-BIH Noise Stress Test records; `$MMECG_DATA` is expanded. None gives random noise only.

    Examples:
        >>> transform = TRANSFORMS.build(dict(type="AugmentSignal", max_noise=0.2))
    """

    def __init__(
        self,
        max_stretch: float = 1.2,
        max_gain: float = 1.5,
        invert_prob: float = 0.5,
        reshape_prob: float = 1.0,
        noise_prob: float = 0.6,
        max_noise: float = 0.3,
        only_noise_prob: float = 0.04,
        noise_root: str | None = None,
    ) -> None:
        self.max_stretch, self.max_gain = max_stretch, max_gain
        self.invert_prob, self.reshape_prob = invert_prob, reshape_prob
        self.noise_prob, self.max_noise, self.only_noise_prob = noise_prob, max_noise, only_noise_prob
        self.noise_root = data_folder(noise_root, "noise_root") if noise_root else None

    def transform(self, results: Results) -> Results:
        rng = results["rng"]
        recorded: list[Array] = training_noise(self.noise_root, results["spec"].trace_hz) if self.noise_root else []
        excerpt = distortions.stretched(results["excerpt"], self.max_stretch ** rng.uniform(-1, 1))
        if rng.random() < self.reshape_prob:
            excerpt = distortions.reshaped(excerpt, rng)
        if rng.random() < self.only_noise_prob:
            excerpt = distortions.only_noise(excerpt, recorded, rng)
        elif rng.random() < self.noise_prob:
            excerpt = distortions.noisy(excerpt, recorded, self.max_noise, rng)
        gain = self.max_gain ** rng.uniform(-1, 1) * (-1 if rng.random() < self.invert_prob else 1)
        results["excerpt"] = excerpt.moved(excerpt.values * np.float32(gain), 0)
        return results
