"""Episodes and waves from the boxes of a detector that was trained with `mmecg convert --objects`."""

import numpy as np

from mmecg.inference.common.tiling import Candidates
from mmecg.processing.filters import sample_at
from mmecg.records.episodes import EPISODE_LABELS, Episodes
from mmecg.records.spans import Array
from mmecg.records.waves import WAVE_CLASSES, Waves

_SAME_EPISODE_S = 1.0
_FARTHEST_WAVE_S = 0.6  # from its beat's centre


def _named(found: Candidates, classes: tuple[str, ...]) -> Array:
    return np.array(classes)[found.class_scores.argmax(axis=1)] if len(found) else np.empty(0, str)


def boxed_episodes(found: Candidates, classes: tuple[str, ...], scale: float, fs_hz: float) -> Episodes:
    """In samples at `fs_hz`, which are `scale` times those of the trace."""
    names = _named(found, classes)
    is_episode = np.isin(names, EPISODE_LABELS)
    spans = np.round(np.c_[found.onset, found.offset][is_episode] * scale)
    return Episodes.over(spans, names[is_episode], found.score[is_episode]).merged(_SAME_EPISODE_S * fs_hz)


def boxed_waves(found: Candidates, classes: tuple[str, ...], values: Array, beats: Array, rate_hz: float) -> Array:
    """Beats by WAVE_POINTS, in samples of the trace. A beat takes the best P wave before it and T wave after it."""
    waves, names = Waves.absent(len(beats)), _named(found, classes)
    for index in np.argsort(found.score):
        is_p, onset, offset = names[index] == WAVE_CLASSES[0], found.onset[index], found.offset[index]
        beat = int(np.searchsorted(beats, found.centre[index])) - (not is_p)
        if names[index] not in WAVE_CLASSES or not 0 <= beat < len(beats):
            continue
        if abs(beats[beat] - found.centre[index]) <= _FARTHEST_WAVE_S * rate_hz:
            inside = np.linspace(onset, offset, 33)
            heights = sample_at(values, inside)
            peak = inside[np.abs(heights - np.linspace(heights[0], heights[-1], len(inside))).argmax()]
            if is_p:
                waves.p_onset[beat], waves.p_peak[beat], waves.p_offset[beat] = onset, peak, offset
            else:
                waves.t_peak[beat], waves.t_offset[beat] = peak, offset
    return waves.table()
