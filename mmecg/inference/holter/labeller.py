"""The `Labeller` of a Holter model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mmecg.inference.holter.leads import Leads
from mmecg.inference.holter.memory import PatientMemory, normal_beat, normal_candidates, survey
from mmecg.inference.holter.outputs import HolterModel
from mmecg.inference.holter.panel_beats import judge_with_panels, with_borrowed_waves
from mmecg.inference.holter.passes import apply_rules, run_first_pass
from mmecg.inference.holter.rules.follow_sinus_rate import SinusRate
from mmecg.inference.holter.rules.order import FOLLOW_SINUS_RATE
from mmecg.inference.holter.second_pass import judge_beats
from mmecg.inference.holter.stream import HolterStream
from mmecg.inference.labelled import Labelled
from mmecg.records.episodes import BASIC_LABELS, BLOCK_LABELS, EPISODE_LABELS
from mmecg.records.lead_names import lead_axes
from mmecg.records.record import Source
from mmecg.rendering.trace import Trace


class HolterLabeller:
    def __init__(self, model: HolterModel, fs_hz: float, lead_names: Sequence[str], panels: Sequence[int] = ()) -> None:
        labels = EPISODE_LABELS if model.info.reads_atria else BASIC_LABELS
        unseen = [] if model.info.reads_conduction else ["preexcitation"]
        if model.info.lacks_waves:
            unseen += ["AVB1", *BLOCK_LABELS]
        self.episode_labels = tuple(name for name in labels if name not in unseen)
        self._axes, self._panels = lead_axes(lead_names), panels
        self._model, self._fs_hz, self._sinus_rate = model, fs_hz, SinusRate(fs_hz, model.info.rules)
        self._memory: PatientMemory | None = None
        self._stream: HolterStream | None = None

    def survey(self, sources: Sequence[Source]) -> None:
        self._memory = survey(sources, self._model)

    def label(self, traces: Sequence[Trace], length: int) -> Labelled:
        """Without a survey, the usual gain and the normal beat are those of this stretch."""
        leads = Leads.of(traces, self._memory.levels if self._memory else None)
        first, cut = run_first_pass(leads, self._model)
        axes, is_panel = self._axes[leads.used], np.isin(leads.used, self._panels)
        cut = with_borrowed_waves(first, cut, is_panel) if is_panel.any() else cut
        normal = self._memory.normal[leads.used] if self._memory else normal_beat(*normal_candidates(first, cut)[:2])
        if is_panel.any():
            beat_scores = judge_with_panels(cut, normal, axes, is_panel, self._model)
        else:
            beat_scores = judge_beats(cut, normal, axes, self._model)
        return apply_rules(first, cut, beat_scores, normal, self._fs_hz, length)

    def label_latest(self, traces: Sequence[Trace], first: int, length: int, after: float, until: float) -> Labelled:
        axes = self._axes if len(self._axes) else lead_axes([""] * len(traces))  # a stream may not name its leads
        self._stream = self._stream or HolterStream(self._model, self._fs_hz, axes)
        found = self._stream.label(traces, first, length)
        return found.with_beats((found.beats.sample > after) & (found.beats.sample < until))

    def apply_record_level_rules(self, found: Labelled) -> Labelled:
        if FOLLOW_SINUS_RATE in self._model.info.rules.off:
            return found
        return replace(found, beats=self._sinus_rate.relabel(found.beats))
