"""Steps for single beats. Each changes `wave`."""

from typing import Any

import cv2
import numpy as np
from mmcv.transforms import BaseTransform
from mmdet.registry import TRANSFORMS

from mmecg.processing.filters import sample_at
from mmecg.processing.spectrogram import decibels_of
from mmecg.records.spans import Array

Results = dict[str, Any]


@TRANSFORMS.register_module()
class ScaleBeat(BaseTransform):
    """Scale the beat to the range 0 to 1.

    Needs and changes `wave`.

    Examples:
        >>> transform = TRANSFORMS.build(dict(type="ScaleBeat"))
        >>> transform(dict(wave=np.array([2.0, 4.0, 3.0])))["wave"].tolist()
        [0.0, 1.0, 0.5]
    """

    def transform(self, results: Results) -> Results:
        wave = results["wave"]
        results["wave"] = (wave - wave.min()) / max(np.ptp(wave), np.float32(1e-6))
        return results


def _subsampled(wave: Array, rng: np.random.Generator) -> Array:
    shorter = sample_at(wave, np.arange(0, len(wave) - 1, rng.uniform(1.05, 1.5)))
    return np.pad(shorter, (0, len(wave) - len(shorter)))


def _doubled(wave: Array, rng: np.random.Generator) -> Array:
    start = len(wave) * rng.uniform(0.15, 0.3)  # keeps the QRS in view
    return sample_at(wave, round(start) + np.arange(len(wave)) / 2)


def _clipped(wave: Array, rng: np.random.Generator) -> Array:
    left, right = rng.integers(1, len(wave) // 6, 2)
    return np.pad(wave[left:-right], (left, right))


_YAO_CHANGES = (_subsampled, _doubled, _clipped)


@TRANSFORMS.register_module()
class AugmentCopies(BaseTransform):
    """Yao et al.: each copy made by balancing is resampled, scaled or clipped, always in the same way.

    Only rare classes have copies, so a network can learn the class from the padding. Train with `AugmentBeat`.

    Needs `wave`, `copy` and `img_id`. Changes `wave`.

    Examples:
        >>> transform = TRANSFORMS.build(dict(type="AugmentCopies"))
    """

    def transform(self, results: Results) -> Results:
        if results["copy"]:
            change = _YAO_CHANGES[results["copy"] % 3]
            results["wave"] = change(results["wave"], np.random.default_rng(results["img_id"]))
        return results


@TRANSFORMS.register_module()
class AugmentBeat(BaseTransform):
    """Resample, scale or clip a beat as Yao et al. do, but at random and whatever its class.

    Needs and changes `wave`.

    Args:
        prob: The chance of one of the three changes.

    Examples:
        >>> transform = TRANSFORMS.build(dict(type="AugmentBeat", prob=0.5))
    """

    def __init__(self, prob: float = 0.5) -> None:
        self.prob = prob

    def transform(self, results: Results) -> Results:
        if np.random.random() < self.prob:
            change = _YAO_CHANGES[np.random.randint(len(_YAO_CHANGES))]
            results["wave"] = change(results["wave"], np.random.default_rng(np.random.randint(2**31)))
        return results


@TRANSFORMS.register_module()
class BeatSpectrogram(BaseTransform):
    """Şen and Özkurt: the beat's spectrogram in decibels, as a colour image.

    Needs and changes `wave`.

    Args:
        size: The image's width and height, in pixels.
        window: The length of the Hamming window, in samples.
        hop: The samples from one window to the next.
        floor_db: The level that gets the darkest colour.
        band: The share of the frequencies that is shown, from 0 Hz up. At 360 Hz, 0.25 ends at 45 Hz.

    Examples:
        >>> transform = TRANSFORMS.build(dict(type="BeatSpectrogram"))
        >>> transform(dict(wave=np.zeros(260)))["wave"].shape
        (3, 224, 224)
    """

    def __init__(self, size: int = 224, window: int = 64, hop: int = 4, floor_db: float = -60, band: float = 1) -> None:
        self.size, self.hop, self.floor_db, self.band = size, hop, floor_db, band
        self.window = window

    def transform(self, results: Results) -> Results:
        decibels = decibels_of(results["wave"], self.window, self.hop, self.band)
        levels = (np.clip(1 - decibels / self.floor_db, 0, 1) * 255).astype(np.uint8)
        image = cv2.resize(cv2.applyColorMap(levels, cv2.COLORMAP_PARULA), (self.size, self.size))
        results["wave"] = image.transpose(2, 0, 1)
        return results
