"""What the page model gives. Training and inference share these definitions."""

from typing import NamedTuple

from mmecg.records.spans import Array

PAGE_MODEL_FORMAT, PAGE_METADATA_KEY = 1, "mmecg page"
COARSE_STRIDE_PX, SIDE_MULTIPLE_PX = 8, 32
# The coarse maps: a row's zero line; a speed of 50 mm/s; and by how many quarter turns anticlockwise the page lies.
BASELINE, FAST, TURNS = 0, 1, slice(2, 6)
COARSE_MAPS = 6
INK_LOGIT = -2.5  # a pixel above this may belong to a trace


class PageMaps(NamedTuple):
    """For one picture at PX_PER_MM."""

    trace: Array  # (2, height, width), logits: the centre line of a trace, and that it lies above its row's zero line
    coarse: Array  # (COARSE_MAPS, height / COARSE_STRIDE_PX, width / COARSE_STRIDE_PX), logits
    centres: Array  # (classes, ...) at the same stride: the probability of an object's centre
    sizes: Array  # (2, ...): its width and height, in strides
