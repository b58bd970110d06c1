"""Labelling a recording of any length, half an hour at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mmecg.analysis.labelled_recording import Origin
from mmecg.analysis.result import Analysis
from mmecg.analysis.rhythm_limits import RhythmLimits
from mmecg.inference.common.tiling import SEAM_S
from mmecg.inference.conclusion import concluded
from mmecg.inference.labelled import Labelled
from mmecg.inference.labeller import Labeller, labeller_for
from mmecg.inference.model_info import Model, ModelInfo
from mmecg.inference.plausibility import rate_warnings
from mmecg.processing.other_signals import other_signals
from mmecg.processing.panels import leads_to_analyse, panel_positions, without_panels
from mmecg.records.lead_names import bare
from mmecg.records.record import Source
from mmecg.records.spans import join_spans
from mmecg.records.waves import Waves
from mmecg.rendering.spec import RenderSpec
from mmecg.rendering.trace import prepare_traces
from mmecg.utils.parallel import map_in_order

BLOCK_S = 1800.0
MARGIN_S = 90.0  # enough for the gain's median and for the second pass's context
_SHORTEST_BLOCK_S = 100.0  # a shorter end joins the block before it


def block_bounds(length: int, fs_hz: float) -> list[tuple[int, int]]:
    """The limits of the blocks. They count from the start, so that labels do not depend on where the recording ends."""
    starts = range(0, max(1, length - round(_SHORTEST_BLOCK_S * fs_hz)), round(BLOCK_S * fs_hz))
    return list(pairwise([*starts, length]))


@dataclass(frozen=True)
class _BlockLabeller:
    sources: Sequence[Source]
    spec: RenderSpec
    labeller: Labeller

    def __call__(self, block: tuple[int, int]) -> Labelled:
        """The episodes of a block, and the beats of the block and of its margins."""
        (start, stop), fs_hz = block, self.sources[0].fs_hz
        first, last = max(0, start - round(MARGIN_S * fs_hz)), min(stop + round(MARGIN_S * fs_hz), len(self.sources[0]))
        traces = prepare_traces(self.sources, first, last, self.spec)
        return self.labeller.label(traces, last - first).shifted(first, start, stop)


def _label(
    sources: Sequence[Source], spec: RenderSpec, labeller: Labeller, progress: bool, jobs: int | None
) -> Labelled:
    length, fs_hz = len(sources[0]), sources[0].fs_hz
    blocks, title, seam = block_bounds(length, fs_hz), sources[0].name if progress else None, SEAM_S * fs_hz
    if len(blocks) > 1:
        labeller.survey(sources)
    parts: list[Labelled] = []
    labelled = map_in_order(_BlockLabeller(sources, spec, labeller), blocks, jobs, title, inherit=True)
    for (start, stop), part in zip(blocks, labelled, strict=True):
        # Both blocks see a beat on the seam, perhaps a sample apart. It belongs to the earlier one.
        after = max(start - seam, parts[-1].beats.sample[-1] + seam if parts and len(parts[-1].beats) else -1)
        part = part.with_beats((part.beats.sample > after) & (part.beats.sample < stop + seam))
        after = max(start - seam, parts[-1].p_waves.peak.max(initial=-np.inf) + 2 * seam if parts else -1)
        parts.append(part.with_p_waves_between(after, stop + seam))
    return labeller.apply_record_level_rules(Labelled.join(parts))


def leads_for(info: ModelInfo, leads: Sequence[Source]) -> Sequence[Source]:
    """Those that the model can read, best first. Each colour channel gets the lead that it had in training."""
    leads = leads_to_analyse(leads, with_panels=info.is_holter)
    by_name = {bare(lead.lead): lead for lead in reversed(leads)}
    has_them = info.wanted_leads() and set(info.channel_leads) <= set(by_name)
    return [by_name[name] for name in info.channel_leads] if has_them else leads


def _lead_warnings(info: ModelInfo, model_name: str, names: Sequence[str], given: int) -> list[str]:
    trained = info.channel_leads
    if len(names) < len(trained) or any(own not in ("", bare(name)) for own, name in zip(trained, names, strict=False)):
        own = ", ".join(trained) if all(trained) else f"{len(trained)} leads"
        return [f"The model {model_name} was trained on {own}, but got {', '.join(names)}. Its labels may be wrong."]
    count, verb = ("one lead", "was") if len(names) == 1 else (f"{len(names)} leads", "were")
    return [f"The model {model_name} reads {count}, so only {', '.join(names)} {verb} used."] * (given > len(names))


def analyse_recording(
    leads: Sequence[Source],
    model: Model,
    model_name: str,
    progress: bool = False,
    jobs: int | None = 1,
    limits: RhythmLimits | None = None,
) -> Analysis:
    """`leads` has the best first. `jobs` processes share the blocks; None is one for each core."""
    leads = leads_for(model.info, leads)
    info, source = model.info, leads[0]
    used, limits = tuple(leads[: info.max_leads]), limits or RhythmLimits()
    names = tuple(lead.lead for lead in used)
    labeller = labeller_for(model, source.fs_hz, names, panel_positions(used))
    labels = labeller.episode_labels
    labelled = _label(used, info.spec, labeller, progress, jobs)
    found = concluded(labelled, source.fs_hz, labels, limits, info.rules)
    if others := other_signals(without_panels(used), found.episodes.spans("VT", "VF")):
        labelled = labelled.with_unreadable(join_spans(np.concatenate(list(others.values()))))
        found = concluded(labelled, source.fs_hz, labels, limits, info.rules)
    warnings = [
        f"For {np.diff(spans).sum() / source.fs_hz:,.0f} s the signal is no ECG, but {name}. That time is unreadable."
        for name, spans in others.items()
    ]
    if found.beats or not others:  # a signal that is no ECG says nothing of the sampling rate
        warnings += rate_warnings(source, found.beats, found.episodes, model)
    warnings += _lead_warnings(info, model_name, names, len(leads))
    origin = Origin(
        source.name,
        names,
        model_name,
        info.beat_classes,
        labels,
        source.start_time_s,
        tuple(warnings),
        limits,
        source.page,
    )
    # As they are stored, so that a result that is read back has the same summary.
    waves = Waves(*((found.waves.table() / source.fs_hz).round(4) * source.fs_hz).T)
    p_waves = found.p_waves.with_points((found.p_waves.points() / source.fs_hz).round(4) * source.fs_hz)
    return Analysis(found.beats, found.episodes, waves, source.fs_hz, len(source), origin, used, p_waves)
