"""Beat-by-beat scoring of whole records by ANSI/AAMI EC57."""

from dataclasses import dataclass

import numpy as np

from mmecg.errors import InputError
from mmecg.evaluation.confusion import confusion_matrix
from mmecg.processing.matching import MATCH_WINDOW_S, match_beats
from mmecg.records.annotations import Annotations
from mmecg.records.labels import AAMI, EC57, LabelSet, class_letters
from mmecg.records.partial_labels import ALL_GENERAL, is_general
from mmecg.records.record import Beats
from mmecg.records.spans import Array, within

_N, _S, _V, _F, _Q = range(5)
# Each scored class, and the reference classes that do not count against its positive predictivity.
_SCORED = {"veb": (_V, [_F, _Q]), "sveb": (_S, [_Q]), "fusion": (_F, [_Q]), "paced": (_Q, [])}
TYPES = "NLRejAaJSVEF/f"

Counts = dict[str, tuple[float, float]]  # each a numerator and a denominator


@dataclass(frozen=True)
class Protocol:
    labels: LabelSet
    learning_period_s: float


PROTOCOLS = {"ec57": Protocol(EC57, 300), "literature": Protocol(AAMI, 0)}


def protocol_named(name: str) -> Protocol:
    if name not in PROTOCOLS:
        raise InputError(f"There is no protocol {name!r}. Choose one of: {', '.join(PROTOCOLS)}.")
    return PROTOCOLS[name]


def compare(reference: Annotations, test: Beats, fs_hz: float, protocol: Protocol) -> tuple[Array, Array]:
    """Aligned indices of the scored reference and test beats; -1 where a beat has no partner."""
    start, window = round(protocol.learning_period_s * fs_hz), int(MATCH_WINDOW_S * fs_hz + 0.5)
    unscored = reference.unscored + np.array([0, 1])
    scored = np.flatnonzero((reference.beats.sample >= start) & ~within(reference.beats.sample, unscored))
    times = reference.beats.sample[scored]
    first = int(np.searchsorted(test.sample, start))
    # A detection just before the start may be the partner of the first scored beat.
    if first and len(times):
        gap = times[0] - test.sample[first - 1]
        first -= gap <= window and (first == len(test) or gap < abs(times[0] - test.sample[first]))
    paired_ref, paired_test = match_beats(times, test.sample[first:], window)
    partner = np.full(len(scored), -1)
    partner[paired_ref] = paired_test + first
    extra = np.setdiff1d(np.arange(first, len(test)), partner)
    extra = extra[(test.sample[extra] >= start) & ~within(test.sample[extra], unscored)]
    # And one just after it may belong to the last beat of the learning period.
    if start and len(extra) and extra[0] == first and test.sample[first] - start <= window:
        extra = extra[1:] if len(partner) and partner[0] == first + 1 else extra
    return np.r_[scored, np.full(len(extra), -1)], np.r_[partner, extra]


def _known_types(true_type: Array, called_type: Array, general: str) -> tuple[Array, Array]:
    """The beats' types. A partial label counts neither for nor against any type, so its symbol becomes empty."""
    if general == ALL_GENERAL:  # no call could be confirmed, so counting the wrong ones would give a precision of 0
        return np.where(true_type == "F", "F", ""), np.where(called_type == "F", "F", "")
    is_open = is_general(true_type, general)
    agrees = is_open & (class_letters(called_type) == class_letters(true_type))
    return np.where(is_open, "", true_type), np.where(agrees, "", called_type)


def count_record(reference: Annotations, test: Beats, fs_hz: float, protocol: Protocol) -> Counts:
    """`{kind}_se` and `{kind}_pp` for QRS, each class and each `type_{symbol}`, and normal beats called S and V."""
    in_reference, in_test = compare(reference, test, fs_hz, protocol)
    truth = np.r_[protocol.labels.indices(reference.beats.label), -1][in_reference]
    called = np.r_[protocol.labels.indices(test.label), -1][in_test]
    matrix = confusion_matrix(truth, called, len(protocol.labels.classes))
    found = int(matrix[:-1, :-1].sum())
    counts: Counts = {"qrs_se": (found, int(matrix[:-1].sum())), "qrs_pp": (found, int(matrix[:, :-1].sum()))}
    for kind, (index, excused) in _SCORED.items():
        hits = int(matrix[index, index])
        counts[f"{kind}_se"] = (hits, int(matrix[index].sum()))
        counts[f"{kind}_pp"] = (hits, int(matrix[:, index].sum() - matrix[excused, index].sum()))
    true_type, called_type = np.r_[reference.beats.symbol, [""]][in_reference], np.r_[test.symbol, [""]][in_test]
    true_type, called_type = _known_types(true_type, called_type, reference.general)
    for symbol in TYPES:
        hits = int(np.sum((true_type == symbol) & (called_type == symbol)))
        counts[f"type_{symbol}_se"] = (hits, int(np.sum(true_type == symbol)))
        counts[f"type_{symbol}_pp"] = (hits, int(np.sum(called_type == symbol)))
    normal = int(matrix[_N].sum())
    return counts | {"normal_as_s": (int(matrix[_N, _S]), normal), "normal_as_v": (int(matrix[_N, _V]), normal)}
