"""The inputs and outputs of a Holter model's two passes. Training and inference share these definitions."""

from typing import NamedTuple, Protocol

from mmecg.inference.model_info import ModelInfo
from mmecg.records.spans import Array

# The states of the rhythm head. Where a reference has several at once, the later one is taught.
STATES = ("other", "AF", "unreadable", "pause", "VT", "VF")
OTHER, AF, UNREADABLE, PAUSE, VT, VF = range(len(STATES))
# What a model with atrial outputs also says of each frame: flutter, if it is AF; second- or third-degree block; and
# third degree, if it is either.
FINDINGS = ("flutter", "block", "complete")
FLUTTER, BLOCK, COMPLETE = range(len(FINDINGS))
# And of each beat: its type within its class. A bundle branch block, B, gets its side from one more output.
BEAT_TYPES = "NBjAaJVEF/f"
# What a model with conduction outputs also says of each beat. Each becomes the episode of the same name.
CONDUCTION = ("preexcitation", "AVB1")
PREEXCITED, LONG_PR = range(len(CONDUCTION))
RHYTHM_STRIDE_PX = 32
WAVE_STRIDE_PX = 2
WAVE_SPREAD_BINS = 1.0  # the standard deviation of the bell that marks a wave's point


class StripScan(NamedTuple):
    """The first pass on one strip."""

    boxes: Array  # (found, 4)
    class_scores: Array  # (found, classes); a row sums to the chance of a beat
    rhythm: Array  # (width / RHYTHM_STRIDE_PX, STATES and any FINDINGS), probabilities
    wave_maps: Array  # (WAVE_POINTS, width / WAVE_STRIDE_PX), logits; any last row is that a P wave is blocked


class BeatWindow(NamedTuple):
    """The second pass's input. A batch has one more axis in front, for the windows."""

    waves: Array  # (leads, beats, WAVE_LENGTH)
    templates: Array  # (leads, 2, WAVE_LENGTH): the sinus beat of the window, and that of the whole recording
    shapes: Array  # (leads, beats, SHAPE_FEATURES)
    timing: Array  # (beats, TIMING_FEATURES)
    present: Array  # (beats,): 1, or 0 for padding
    axes: Array  # (leads, 3): the direction in which each lead of `waves` looks, or zeros


class HolterModel(Protocol):
    info: ModelInfo

    def scan(self, strokes: Array) -> StripScan:
        """`strokes` has the `stroke_ends` of each lead, (leads, 2, width), which is all that its image holds."""
        ...

    def judge(self, windows: BeatWindow) -> Array:
        """Logits (windows, beats, n): the classes, no beat, AF, and any BEAT_TYPES, CONDUCTION and the side."""
        ...
