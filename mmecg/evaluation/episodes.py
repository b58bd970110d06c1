"""Scoring episodes by number and by duration, as EC57's `epicmp` does."""

from collections.abc import Callable

import numpy as np

from mmecg.evaluation.ec57 import Counts
from mmecg.records.annotations import HIDDEN_RHYTHM, Annotations
from mmecg.records.spans import Array, join_spans, overlaps, without

# EC57 has the first two. Flutter cannot be cleanly told from AF, nor fast VT from VF, so the others join them.
RHYTHM_KINDS: dict[str, Callable[[Annotations], Array]] = {
    "af": lambda annotations: annotations.rhythms.spans("AFIB"),
    "vf": lambda annotations: annotations.spans("VF"),
    "af_or_flutter": lambda annotations: annotations.spans("AF"),
    "vt_or_vf": lambda annotations: np.r_[annotations.spans("VT"), annotations.spans("VF")],
    "flutter": lambda annotations: annotations.spans("flutter"),
    "av_block": lambda annotations: np.r_[annotations.spans("AVB2"), annotations.spans("AVB3")],
}


def _scored(spans: Array, first: int, length: int, hidden: Array) -> Array:
    spans = np.clip(join_spans(spans), first, length)
    spans = spans[spans[:, 1] > spans[:, 0]]
    return without(spans, hidden) if len(spans) and len(hidden) else spans


def count_episodes(reference: Annotations, test: Annotations, fs_hz: float, first: int, length: int) -> Counts:
    """`{kind}_episode_se`, `_episode_pp`, `_duration_se` and `_duration_pp`. Durations are in seconds."""
    hidden = reference.rhythms.spans(HIDDEN_RHYTHM)
    counts: Counts = {}
    for kind, spans_of in RHYTHM_KINDS.items():
        both = [_scored(spans_of(annotations), first, length, hidden) for annotations in (reference, test)]
        for figure, (counted, other) in {"se": both, "pp": both[::-1]}.items():
            shared = overlaps(counted, other)
            counts[f"{kind}_episode_{figure}"] = (int(np.sum(shared > 0)), len(counted))
            shared_s, total_s = (round(float(samples.sum()) / fs_hz, 3) for samples in (shared, np.diff(counted)))
            counts[f"{kind}_duration_{figure}"] = (shared_s, total_s)
    return counts
