"""Pipeline steps."""

from mmecg.plugins.transforms import (  # noqa: F401
    beats,
    images,
    pages,
    scene_augmentation,
    scene_packing,
    signal_augmentation,
    strips,
)
