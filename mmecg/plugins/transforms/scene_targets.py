"""A training segment's targets for the rhythm head, the wave head and the second pass."""

import numpy as np

from mmecg.augmentation.holter.scene import (
    ANY_CLASS,
    ANY_CONDUCTION,
    NO_BEAT,
    NORMAL_OR_NO_BEAT,
    NOT_S,
    NOT_V,
    ONLY_V,
    SINUS_SYMBOLS,
)
from mmecg.inference.holter.outputs import BEAT_TYPES, PAUSE, STATES, VF, VT, WAVE_SPREAD_BINS
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.episodes import EPISODE_LABELS
from mmecg.records.labels import AAMI, NO_CLASS, LabelSet, class_letters
from mmecg.records.partial_labels import is_partial
from mmecg.records.spans import Array, within
from mmecg.records.waves import P_PEAK, WAVE_POINTS

_EDGE_FRAMES = 2  # an episode's limits are known no better
_BEAT_S = (-0.2, 0.4)  # a pause is taught between the beats' own waves
_SEEN_SHARE = 0.7  # of an alarm's span
_IN_THE_QRS_S = 0.02  # a P wave that peaks in a QRS complex, or this near to it, need not be found
# A PR interval is surely normal below the first value, and surely long above the second.
_PR_FROM_ONSET_S, _PR_FROM_PEAK_S = (0.19, 0.21), (0.125, 0.175)
# The types that a symbol allows, where it is none itself.
_TYPES_OF = {"L": "B", "R": "B", ANY_CONDUCTION: "NB", "e": "Nj", "r": "V"}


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
        if EPISODE_LABELS[int(label)] not in STATES:
            continue
        inside, state = (frames >= start) & (frames < stop), STATES.index(EPISODE_LABELS[int(label)])
        if inside.all() or inside.sum() * (frames[1] - frames[0]) > _SEEN_SHARE * (stop - start):
            sought[[VT, VF] if state in (VT, VF) else state] = inside
    return sought


def finding_targets(trace: MarkedTrace, frames: Array) -> Array:
    """(FINDINGS, frames): 1, 0, or NaN where the labels do not say."""
    af, flutter, second, third = (
        within(frames, trace.rhythms.spans(name)) for name in ("AF", "flutter", "AVB2", "AVB3")
    )
    no_flutter, no_block = (within(frames, trace.rhythms.judged_spans(name)) for name in ("flutter", "AVB2"))
    known = np.array([flutter | (af & no_flutter), second | third | no_block, second | third])
    known &= (frames >= 0) & (frames < len(trace.values)) & ~within(frames, trace.rhythms.spans("unreadable"))
    return np.where(known, [flutter, second | third, third], np.nan).astype(np.float32)


def _bells(points: Array, bins: Array) -> Array:
    """(bins,): a Gaussian peak on each point that is finite."""
    points = np.r_[-np.inf, np.sort(points[np.isfinite(points)]), np.inf]
    after = np.searchsorted(points, bins)
    distance = np.minimum(points[after] - bins, bins - points[after - 1]).clip(max=9 * (bins[1] - bins[0]))
    return np.exp(-0.5 * (distance / (bins[1] - bins[0]) / WAVE_SPREAD_BINS) ** 2)


def wave_targets(trace: MarkedTrace, bins: Array) -> tuple[Array, Array]:
    """(WAVE_POINTS + 1, bins): a peak on each point, and last whether a P wave is blocked; and the weight of each."""
    targets, known = np.zeros((2, len(WAVE_POINTS) + 1, len(bins)), np.float32)
    in_trace, marked = (bins >= 0) & (bins < len(trace.values)), within(bins, trace.delineated)
    if trace.waves is not None and marked.any():
        following, nowhere = np.searchsorted(trace.peak, bins), np.full((1, len(WAVE_POINTS)), np.nan)
        for index, name in enumerate(WAVE_POINTS):
            is_p = name.startswith("p")
            waves = np.r_[trace.waves, nowhere][following - (not is_p)]
            # Only a P wave can be absent. Any other point that is missing was not marked.
            known[index] = marked & (np.isfinite(waves[:, index]) | (is_p & np.isnan(waves[:, P_PEAK])))
            targets[index] = _bells(np.r_[trace.waves[:, index], trace.blocked_p[:, index] if is_p else []], bins)
    blocked = trace.blocked_p
    if len(blocked):
        in_qrs = within(
            blocked[:, P_PEAK], np.c_[trace.onset, trace.offset] + np.array([-1, 1]) * _IN_THE_QRS_S * trace.rate_hz
        )
        for index, points in enumerate(blocked.T):
            known[index] *= _bells(blocked[in_qrs | ~np.isfinite(points), P_PEAK], bins) < 1e-6
        targets[-1] = _bells(blocked[:, P_PEAK], bins) > targets[P_PEAK] / 2
    known[-1] = known[P_PEAK] * np.sqrt(targets[P_PEAK])
    no_p_waves = within(bins, trace.rhythms.spans("AF")) & in_trace
    known[:3, no_p_waves], targets[:3, no_p_waves], known[-1, no_p_waves] = 1, 0, 0
    return targets, known * in_trace


def type_targets(trace: MarkedTrace) -> tuple[Array, Array, Array]:
    """The types of each beat's class and those that it may have, (beats, BEAT_TYPES); and 1 for R, 0 for L, or NaN."""
    types, symbols = np.array([*BEAT_TYPES]), np.where(within(trace.peak, trace.unscored), ANY_CLASS, trace.symbol)
    possible = AAMI.indices(symbols)[:, None] == AAMI.indices(types)
    allowed = symbols[:, None] == types
    for symbol, members in _TYPES_OF.items():
        allowed[symbols == symbol] = [name in members for name in BEAT_TYPES]
    is_open = np.isin(symbols, [*trace.general, *ANY_CONDUCTION * ("N" in trace.general)])
    allowed[is_open] = possible[is_open]
    unknown = ~allowed.any(axis=1, keepdims=True)
    side = np.where(symbols == "R", 1, np.where(symbols == "L", 0, np.nan)).astype(np.float32)
    return possible | unknown, allowed | unknown, side


def allowed_classes(trace: MarkedTrace, labels: LabelSet) -> Array:
    """(beats, classes + 1): what each mark may be. The last column is no beat at all."""
    is_n, is_s, is_v = (np.isin(labels.classes, list(AAMI.symbols_by_class[name])) for name in "NSV")
    partial = {
        NO_BEAT: np.r_[np.zeros_like(is_n), True],
        NORMAL_OR_NO_BEAT: np.r_[is_n, True],
        NOT_S: np.r_[~is_s, True],
        NOT_V: np.r_[~is_v, False],
        ONLY_V: np.r_[is_v, False],
        ANY_CLASS: np.r_[np.ones_like(is_n), True],
    }
    classes = labels.indices(trace.symbol)
    allowed = np.eye(len(is_n) + 1, dtype=bool)[classes] | (classes == NO_CLASS)[:, None]
    is_open = is_partial(trace.symbol, trace.general, labels)
    in_class = class_letters(trace.symbol[is_open])[:, None] == class_letters(np.array(labels.classes))
    allowed[is_open] = np.pad(in_class, ((0, 0), (0, 1)))
    allowed[within(trace.peak, trace.unscored) & ((classes != NO_CLASS) | is_open)] = True
    for symbol, row in partial.items():
        allowed[trace.symbol == symbol] = row
    # AF is found apart from the beats, and then turns S into N. So S is learned as if there were no AF.
    in_af = within(trace.peak, trace.rhythms.spans("AF")) & (allowed[:, :-1] & is_n).any(axis=1)
    allowed[np.ix_(in_af, np.flatnonzero(is_s))] = True
    return allowed


def _known(trace: MarkedTrace, label: str) -> Array:
    """For each beat: 1 in such an episode, 0 outside it, and NaN where the labels do not say."""
    present, judged = (
        within(trace.peak, spans) for spans in (trace.rhythms.spans(label), trace.rhythms.judged_spans(label))
    )
    return np.where(present | judged, present, np.nan).astype(np.float32)


def known_fibrillation(trace: MarkedTrace) -> Array:
    return _known(trace, "AF")


def conduction_targets(trace: MarkedTrace) -> Array:
    """(beats, CONDUCTION): 1, 0 or NaN. Without a diagnosis, a marked P wave tells whether the PR interval is long."""
    preexcited, long_pr = _known(trace, "preexcitation"), _known(trace, "AVB1")
    if trace.waves is not None:
        is_marked = within(trace.peak - 1, trace.delineated)
        for points, (normal_s, long_s) in zip(trace.waves.T, (_PR_FROM_ONSET_S, _PR_FROM_PEAK_S), strict=False):
            pr_s = (trace.onset - points) / trace.rate_hz
            is_told = np.isnan(long_pr) & is_marked & np.isfinite(pr_s) & ((pr_s < normal_s) | (pr_s > long_s))
            long_pr[is_told] = pr_s[is_told] > long_s
    is_sinus = np.isin(trace.symbol, list(SINUS_SYMBOLS))
    preexcited[~is_sinus & (preexcited == 1)] = long_pr[~is_sinus] = np.nan
    return np.c_[preexcited, long_pr]
