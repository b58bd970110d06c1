"""Pipeline steps."""

from mmecg.plugins.transforms import beats, images, signal_augmentation, strips  # noqa: F401
