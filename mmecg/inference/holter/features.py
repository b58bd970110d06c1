"""The features of each beat on each lead, relative to its neighbours and to the recording's normal beat."""

import numpy as np

from mmecg.inference.common.beat_features import (
    P_PART,
    QRS_PART,
    T_PART,
    intervals_around,
    sinus_beat,
    timing_features,
)
from mmecg.inference.holter.outputs import BeatWindow
from mmecg.processing.correlation import row_means, unit_waves
from mmecg.processing.order_statistics import median
from mmecg.records.spans import Array

SHAPE_FEATURES = 36
TIMING_FEATURES = 19
_SMALLEST_SCALE = 0.15
# The beats and their templates are rows of one array, so that each measure takes one call.
_BEATS, _DOMINANT, _SINUS, _NORMAL = slice(0, -3), -3, -2, -1


def _likeness(units: Array, others: Array) -> Array:
    return np.einsum("...s,...s->...", units, others)


def _size(waves: Array) -> Array:
    return np.sqrt(np.maximum(_likeness(waves, waves) / waves.shape[-1] - row_means(waves) ** 2, 0))


def _sharpness(waves: Array) -> Array:
    return np.log((_size(np.diff(waves[..., QRS_PART])) + 0.003) / (_size(waves[..., QRS_PART]) + 0.01))


def _part_features(rows: Array) -> dict[str, Array]:
    """Of the P wave, the QRS complex or the T wave. The constants bring each feature near a unit range."""
    units, size = unit_waves(rows), _size(rows) + 0.01
    like_dominant, like_sinus, like_normal = _likeness(units[_BEATS], units[_DOMINANT:, None])
    distance = np.log(_size(rows[_BEATS] - rows[_SINUS]) + 0.003)
    neighbours = _likeness(units[_BEATS][1:], units[_BEATS][:-1]) if len(distance) > 1 else np.ones_like(like_sinus)
    return {
        "likeness to the sinus beat": like_sinus,
        "its median": median(like_sinus),
        "likeness to the commonest beat": like_dominant,
        "likeness to the recording's normal beat": like_normal,
        "likeness of the sinus beat to that": _likeness(units[_SINUS], units[_NORMAL]),
        "likeness to the beat before": np.concatenate([neighbours[:1], neighbours])[: len(distance)],
        "distance from the sinus beat": distance + 3,
        "the same against its median": distance - median(distance),
        "size against the sinus beat": np.log(size[_BEATS] / size[_SINUS]),
        "size against the normal beat": np.log(size[_BEATS] / size[_NORMAL]),
    }


def _whole_beat_features(rows: Array, scale: Array) -> dict[str, Array]:
    """From (beats and templates, windows, leads, WAVE_LENGTH)."""
    sharpness = _sharpness(rows)
    roughness = np.log(row_means(np.abs(np.diff(rows[_BEATS, ..., T_PART], 2))) + 0.002) + 4
    return {
        "sharpness": 2 * sharpness[_BEATS] + 1,
        "sharpness against the sinus beat": 2 * (sharpness[_BEATS] - sharpness[_SINUS]),
        "sharpness against the normal beat": 2 * (sharpness[_BEATS] - sharpness[_NORMAL]),
        "noise on the T wave": roughness,
        "the same against its median": roughness - median(roughness),
        "height of the sinus beat": np.log(np.abs(scale)),
    }


def _tallest(beats: Array) -> Array:
    """The largest deflection of each QRS complex, with its sign, as (..., 1)."""
    complexes = beats[..., QRS_PART]
    return np.take_along_axis(complexes, np.abs(complexes).argmax(axis=-1)[..., None], -1)


def describe_windows(times_s: Array, waves: Array, normal: Array, axes: Array) -> list[BeatWindow]:
    """`describe` for (beats, windows, leads, ...), with windows of one length. One at a time takes twice as long."""
    dominant = median(waves[:: 1 + len(waves) // 48])
    steadiness = median(_likeness(unit_waves(waves[..., QRS_PART]), unit_waves(dominant[..., QRS_PART])))
    intervals_s = [intervals_around(times_s[:, window, lead]) for window, lead in enumerate(steadiness.argmax(axis=1))]
    sinus = np.array([sinus_beat(waves[:, window], before_s) for window, (before_s, _) in enumerate(intervals_s)])
    normal = np.where(normal.any(axis=1, keepdims=True), normal, sinus)
    # Scale and polarity are the lead's, not the beat's.
    sign = np.copysign(np.float32(1), tallest := _tallest(sinus))
    scale = sign * np.maximum(np.abs(tallest), _SMALLEST_SCALE)
    rows = np.concatenate([waves, [dominant, sinus, normal]])
    rows[:_NORMAL] /= scale
    rows[_NORMAL] /= sign * np.abs(normal[..., QRS_PART]).max(axis=-1, keepdims=True, initial=0.01)
    features = list(_whole_beat_features(rows, scale[..., 0]).values())
    for part in (P_PART, QRS_PART, T_PART):
        features += _part_features(rows[..., part]).values()
    waves, shapes, templates = rows[_BEATS], _table(features, waves.shape[:3]), rows[_SINUS:].transpose(1, 2, 0, 3)
    timing = timing_features(*np.array(intervals_s).swapaxes(0, 1))
    timing_table = _table(list(timing.values()), (waves.shape[1], len(waves)))
    return [
        BeatWindow(
            waves[:, window].swapaxes(0, 1),
            templates[window],
            shapes[:, window].swapaxes(0, 1),
            timing_table[window],
            np.ones(len(waves), dtype=np.float32),
            axes * sign[window],
        )
        for window in range(len(timing_table))
    ]


def describe(times_s: Array, waves: Array, normal: Array, axes: Array) -> BeatWindow:
    """For successive beats from `cut_leads`. `normal` is (leads, WAVE_LENGTH), and zero on a lead that has none yet."""
    return describe_windows(times_s[:, None], waves[:, None], normal, axes)[0]


def _table(features: list[Array], shape: tuple[int, ...]) -> Array:
    table = np.empty((*shape, len(features)), dtype=np.float32)
    for index, feature in enumerate(features):
        table[..., index] = feature
    return table


def padded(window: BeatWindow, count: int) -> BeatWindow:
    """The window, padded with zeros to `count` beats."""
    if not (missing := count - len(window.present)):
        return window
    waves, shapes = (np.pad(part, ((0, 0), (0, missing), (0, 0))) for part in (window.waves, window.shapes))
    timing, present = np.pad(window.timing, ((0, missing), (0, 0))), np.pad(window.present, (0, missing))
    return BeatWindow(waves, window.templates, shapes, timing, present, window.axes)
