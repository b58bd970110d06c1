"""What a scene's labels ask of the rhythm head, of the wave head and of the second pass."""

import numpy as np

from mmecg.augmentation.holter.scene import ANY_CLASS, NO_BEAT, NORMAL_OR_NO_BEAT, NOT_S
from mmecg.inference.holter.outputs import PAUSE, STATES, VF, VT, WAVE_SPREAD_BINS
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.episodes import EPISODE_LABELS
from mmecg.records.labels import AAMI, NO_CLASS, LabelSet
from mmecg.records.spans import Array, within
from mmecg.records.waves import WAVE_POINTS

_EDGE_FRAMES = 2  # an episode's limits are known no better
_BEAT_S = (-0.2, 0.4)  # a pause is taught between the beats' own waves
_SEEN_SHARE = 0.7  # of an alarm's span


def allowed_states(trace: MarkedTrace, frames: Array) -> Array:
    """(STATES, frames): which states agree with the labels. Where nothing is known, all do."""
    allowed = np.zeros((len(STATES), len(frames)), dtype=bool)
    allowed[0] = True
    for state, label in enumerate(STATES[1:], 1):
        present = within(frames, trace.rhythms.spans(label))
        if state == PAUSE and present.any():
            present &= ~within(frames, trace.peak[:, None] + np.array(_BEAT_S) * trace.rate_hz)
        allowed[:state] &= ~present
        allowed[state] = present | ~within(frames, trace.rhythms.judged_spans(label))
    exact = allowed.copy()
    for step in range(1, _EDGE_FRAMES):
        allowed[:, step:] |= exact[:, :-step]
        allowed[:, :-step] |= exact[:, step:]
    return allowed | (frames < 0) | (frames >= len(trace.values))


def sought_states(trace: MarkedTrace, frames: Array) -> Array:
    """(STATES, frames). Alarms are multiple-instance labels: one of these states shows in some of these frames."""
    sought = np.zeros((len(STATES), len(frames)), dtype=bool)
    for start, stop, label in trace.rhythms.somewhere:
        inside, state = (frames >= start) & (frames < stop), STATES.index(EPISODE_LABELS[int(label)])
        if inside.all() or inside.sum() * (frames[1] - frames[0]) > _SEEN_SHARE * (stop - start):
            sought[[VT, VF] if state in (VT, VF) else state] = inside
    return sought


def wave_targets(trace: MarkedTrace, bins: Array) -> tuple[Array, Array]:
    """(WAVE_POINTS, bins): a Gaussian peak on each point, and a mask of where the labels are complete."""
    bells, known = np.zeros((len(WAVE_POINTS), len(bins)), np.float32), np.zeros((len(WAVE_POINTS), len(bins)), bool)
    if trace.waves is not None and len(trace.peak) and (marked := within(bins, trace.delineated)).any():
        following = np.searchsorted(trace.peak, bins)
        for index, name in enumerate(WAVE_POINTS):
            is_p = name.startswith("p")
            owner = np.clip(following - (not is_p), 0, len(trace.peak) - 1)
            points = trace.waves[owner, index]
            # Only a P wave can be absent. Any other point that is missing was not marked.
            known[index] = marked & (np.isfinite(points) | (is_p & np.isnan(trace.waves[owner, 1])))
            distance = np.nan_to_num(np.abs(points - bins) / (bins[1] - bins[0]), nan=9, posinf=9).clip(max=9)
            bells[index] = np.exp(-0.5 * (distance / WAVE_SPREAD_BINS) ** 2)
    no_p_waves = within(bins, trace.rhythms.spans("AF")) & (bins >= 0) & (bins < len(trace.values))
    known[:3] |= no_p_waves
    bells[:3] *= ~no_p_waves
    return bells, known


def allowed_classes(trace: MarkedTrace, labels: LabelSet) -> Array:
    """(beats, classes + 1): what each mark may be. The last column is no beat at all."""
    is_n, is_s = (np.isin(labels.classes, list(AAMI.symbols_by_class[name])) for name in "NS")
    partial = {
        NO_BEAT: np.r_[np.zeros_like(is_n), True],
        NORMAL_OR_NO_BEAT: np.r_[is_n, True],
        NOT_S: np.r_[~is_s, True],
        ANY_CLASS: np.r_[np.ones_like(is_n), True],
    }
    classes = labels.indices(trace.symbol)
    allowed = np.eye(len(is_n) + 1, dtype=bool)[classes] | (classes == NO_CLASS)[:, None]
    allowed[within(trace.peak, trace.unscored) & (classes != NO_CLASS)] = True
    for symbol, row in partial.items():
        allowed[trace.symbol == symbol] = row
    # AF is found apart from the beats, and then turns S into N. So S is learned as if there were no AF.
    in_af = within(trace.peak, trace.rhythms.spans("AF")) & (allowed[:, :-1] & is_n).any(axis=1)
    allowed[np.ix_(in_af, np.flatnonzero(is_s))] = True
    return allowed


def known_fibrillation(trace: MarkedTrace) -> Array:
    """For each beat: 1 in AF, 0 outside it, and NaN where the labels do not say."""
    present, judged = (
        within(trace.peak, spans) for spans in (trace.rhythms.spans("AF"), trace.rhythms.judged_spans("AF"))
    )
    return np.where(present | judged, present, np.nan).astype(np.float32)
