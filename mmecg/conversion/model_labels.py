"""`--labels-from`: a model adds the labels that a recording lacks, in agreement with those that it has."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from mmecg.analysis.result import Analysis
from mmecg.augmentation.holter.scene import ANY_CLASS, ANY_CONDUCTION, ANY_S, NORMAL_OR_NO_BEAT, NOT_S, NOT_V
from mmecg.conversion import weak_beats
from mmecg.conversion.drawing_job import DrawingJob
from mmecg.conversion.model_beats import with_model_beats
from mmecg.conversion.options import ConvertOptions
from mmecg.conversion.references import Reference
from mmecg.conversion.sources import AnnotatedLead
from mmecg.conversion.weak_p_waves import find_p_peaks, with_p_peaks
from mmecg.errors import InputError
from mmecg.inference.holter.outputs import HolterModel
from mmecg.inference.loading import load_model, model_file
from mmecg.inference.model_info import Model
from mmecg.inference.recording import analyse_recording
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.processing.matching import MATCH_WINDOW_S, match_beats
from mmecg.readers.reading import open_source
from mmecg.records.partial_labels import ALL_GENERAL
from mmecg.records.spans import join_spans, within, without
from mmecg.rendering.spec import RenderSpec
from mmecg.utils.ownership import checksum

_TOO_NOISY = "~"  # CinC 2017's label
# The open symbols that give way to a beat which the model is sure of.
_SETTLED_BY = {
    ANY_CONDUCTION: (ANY_CLASS, NOT_S, NOT_V, NORMAL_OR_NO_BEAT),
    ANY_S: (ANY_CLASS, NOT_V, NORMAL_OR_NO_BEAT),
    "V": (ANY_CLASS, NOT_S, NORMAL_OR_NO_BEAT),
}


def describe_labeller(options: ConvertOptions, leads: Sequence[AnnotatedLead]) -> dict[str, str] | None:
    """The manifest's `labeller`. A shipped model gets its numbered name, which never changes its meaning."""
    if not options.labels_from:
        return None
    path = model_file(options.labels_from)
    if not any(labelled_by_model(lead, options) for lead in leads):
        raise InputError(
            f"--labels-from cannot apply: every recording has labelled beats, and {options.labels_from} marks no "
            "P waves. Leave it out, or name a model that does, such as `default`."
        )
    return {"name": path.stem, "sha256": checksum(path)}


def labelled_by_model(lead: AnnotatedLead, options: ConvertOptions) -> list[str]:
    """What the model is asked for on this lead."""
    if not options.labels_from or lead.reference.whole_label == _TOO_NOISY:
        return []
    info = load_model(options.labels_from).info
    return ["beats"] * (not len(lead.annotations.beats)) + ["P waves"] * (info.is_holter and not info.lacks_waves)


def _joined(limited: MarkedTrace, sure: MarkedTrace, trusts_normal: bool) -> MarkedTrace:
    """Narrow the partial labels that a recording allows, using the model's confident beats."""
    symbol, said = limited.symbol.copy(), np.full(len(limited.peak), ANY_CLASS)
    own, other = match_beats(limited.peak, sure.peak, MATCH_WINDOW_S * limited.rate_hz)
    said[own] = np.where(within(sure.peak, sure.unscored), ANY_CLASS, sure.symbol)[other]
    for settled, open_symbols in _SETTLED_BY.items():
        if trusts_normal or settled != ANY_CONDUCTION:
            symbol[(said == settled) & np.isin(limited.symbol, open_symbols)] = settled
    # A diagnosis often leaves out a premature beat, so its silence never overrules the model.
    is_doubted = np.isin(said, [ANY_S, "V"]) & np.isin(symbol, [*"NLR", ANY_CONDUCTION])
    symbol[is_doubted] = np.where(said == ANY_S, NOT_V, ANY_CLASS)[is_doubted]
    if not trusts_normal:
        return replace(limited, symbol=symbol)
    # The model's second pass may have kept a beat that is not among the detections.
    unmatched = np.delete(sure.peak, other)[:, None] + np.array([-1, 1]) * MATCH_WINDOW_S * sure.rate_hz
    seen = without(np.array([[0, len(sure.values)]]), np.r_[sure.unscored, unmatched])
    truth = limited.rhythms.with_present(sure.rhythms.spans("AF"), "AF").with_judged(seen, "pause", "unreadable")
    return replace(limited, symbol=symbol, unscored=join_spans(without(limited.unscored, seen)), rhythms=truth)


def _with_beats(traces: list[MarkedTrace], reference: Reference, analysis: Analysis, model: Model) -> list[MarkedTrace]:
    # Only the Holter model's scores are calibrated.
    sure = [with_model_beats(trace, analysis, *[] if model.info.is_holter else [0.5]) for trace in traces]
    diagnoses, label = reference.diagnoses, reference.whole_label
    is_challenge = diagnoses is None and label in weak_beats.CHALLENGE_SYMBOLS
    if diagnoses is None and not is_challenge and not len(traces[0].rhythms.judged_spans("VT")):
        return sure
    found = weak_beats.FoundBeats.on(traces, analysis, model)
    if diagnoses is not None:  # a model takes broad escape beats for normal ones, and the diagnosis knows better
        limited = [weak_beats.with_diagnosed_beats(trace, found, diagnoses) for trace in traces]
    elif is_challenge:
        limited = [weak_beats.with_challenge_beats(trace, found, label) for trace in traces]
    else:
        limited = [weak_beats.with_beats_of_rhythms(trace, found) for trace in traces]
    if not len(limited[0].peak):
        return limited
    return [_joined(*pair, trusts_normal=diagnoses is None) for pair in zip(limited, sure, strict=True)]


def _with_general_classes(trace: MarkedTrace) -> MarkedTrace:
    """Of a model's labels, only a type that a diagnosis confirms counts as a type."""
    is_open = trace.symbol == ANY_CONDUCTION
    general = ALL_GENERAL if is_open.any() else ALL_GENERAL.replace("N", "")
    return replace(trace, symbol=np.where(is_open, "N", trace.symbol), general=general)


@dataclass(frozen=True)
class LabellingJob:
    """The drawing jobs of one record. The model reads its leads together."""

    jobs: Sequence[DrawingJob]

    def run(self) -> list[dict[str, Any]]:
        leads = [lead for job in self.jobs for lead in (job.lead, *job.companions)]
        labelled = self._label(leads)
        return [image for job in self.jobs for image in replace(job, model_labelled=labelled).run()]

    def _trace(self, lead: AnnotatedLead, spec: RenderSpec) -> MarkedTrace:
        job = self.jobs[0]
        return replace(job, lead=lead, options=replace(job.options, spec=spec)).at_one_gain()

    def _label(self, leads: list[AnnotatedLead]) -> dict[str, MarkedTrace]:
        options = self.jobs[0].options
        if not (wanted := labelled_by_model(leads[0], options)):
            return {}
        model = load_model(str(options.labels_from))
        traces = {lead: trace for lead in leads if (trace := self._trace(lead, model.info.spec)).values.any()}
        if not (marked := list(traces.values())):
            return {}
        if "beats" in wanted:
            sources = [open_source(lead.path, lead.selector, options.fs_hz) for lead in traces]
            marked = _with_beats(marked, leads[0].reference, analyse_recording(sources, model, ""), model)
            marked = list(map(_with_general_classes, marked))
        if "P waves" in wanted:
            p_peaks = find_p_peaks(marked, cast(HolterModel, model))
            marked = [with_p_peaks(trace, p_peaks) for trace in marked]
        return {lead.key: trace for lead, trace in zip(traces, marked, strict=True)}
