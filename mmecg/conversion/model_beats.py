"""Using a model's confident beats as the labels of an unlabelled recording."""

from dataclasses import replace

import numpy as np

from mmecg.analysis.result import Analysis
from mmecg.augmentation.holter.scene import ANY_CLASS, ANY_CONDUCTION, ANY_S
from mmecg.conversion.weak_beats import with_whole_beats
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.episodes import BLOCK_LABELS
from mmecg.records.labels import class_letters
from mmecg.records.spans import between, overlaps, within, without

_SYMBOLS = {"N": ANY_CONDUCTION, "S": ANY_S, "V": "V"}
_SURE_BEAT, _SURE_AF = 0.96, 0.9
_LEFT_OUT = ("VT", "VF", "pause", "unreadable", "IVR", "SVT", "paced", *BLOCK_LABELS)


def with_model_beats(trace: MarkedTrace, analysis: Analysis, min_score: float = _SURE_BEAT) -> MarkedTrace:
    """Add the confident beats. Only the time between two of them is scored, and never an emergency or an alarm."""
    beats, truth, scale = analysis.beats, trace.rhythms, trace.rate_hz / analysis.fs_hz
    episodes = replace(analysis.episodes, start=analysis.episodes.start * scale, stop=analysis.episodes.stop * scale)
    peak = beats.sample * scale
    sure_af = episodes[episodes.score > _SURE_AF].spans("AF")
    sure_af = without(sure_af, without(truth.judged_spans("AF"), truth.spans("AF")))
    doubtful = np.concatenate(
        [
            episodes.spans(*_LEFT_OUT),
            without(episodes.spans("AF"), sure_af),
            without(truth.spans("AF"), sure_af),
            truth.somewhere[:, :2],
            *map(truth.spans, _LEFT_OUT),
        ]
    )
    symbol = np.array([_SYMBOLS.get(label, ANY_CLASS) for label in class_letters(beats.label).tolist()], dtype="U1")
    symbol[(beats.score < min_score) | within(peak, doubtful)] = ANY_CLASS
    gaps, is_sure = between(peak), symbol != ANY_CLASS
    seen = with_whole_beats(gaps[is_sure[:-1] & is_sure[1:] & (overlaps(gaps, doubtful) == 0)], trace.rate_hz)
    return replace(
        trace,
        peak=peak,
        onset=beats.onset * scale,
        offset=beats.offset * scale,
        symbol=symbol,
        unscored=without(np.array([[0, len(trace.values)]]), seen),
        rhythms=truth.with_present(sure_af, "AF").with_judged(seen, "VT", "VF", "pause", "unreadable"),
    )
