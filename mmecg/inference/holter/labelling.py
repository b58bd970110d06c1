"""From the leads of a stretch to beats, episodes and waves that agree with each other."""

from dataclasses import dataclass, replace

import numpy as np

from mmecg.inference.beat_context import WAVE_LENGTH
from mmecg.inference.holter.features import cut_leads, sinus_beat
from mmecg.inference.holter.first_pass import Scan, scan_leads
from mmecg.inference.holter.hidden_beats import UnfilteredLeads, disturbances, overloads
from mmecg.inference.holter.leads import Leads
from mmecg.inference.holter.marks import steady_marks
from mmecg.inference.holter.outputs import PAUSE, UNREADABLE, HolterModel
from mmecg.inference.holter.rhythms import (
    fibrillation,
    silences,
    trace_episodes,
    with_faint_noise_as_quiet,
    with_flutter,
    without_false_pauses,
)
from mmecg.inference.holter.second_pass import CutBeats, Verdicts, judge_beats
from mmecg.inference.holter.tachycardias import continued_runs
from mmecg.inference.holter.waves import read_waves
from mmecg.inference.labelled import Labelled
from mmecg.inference.model_info import ModelInfo
from mmecg.inference.strips import Candidates
from mmecg.records.episodes import Episodes
from mmecg.records.record import Beats
from mmecg.records.spans import Array, within
from mmecg.records.waves import Waves

_CONFIDENT = 0.9
_FEWEST_NORMAL = 8
_LONGEST_SINUS_INTERVAL_S = 2.5


@dataclass(frozen=True, eq=False)
class Sighting:
    """The first pass on a stretch. Positions count samples of the trace."""

    scan: Scan
    episodes: Episodes
    candidates: Candidates  # those outside noise and VF
    cut: CutBeats
    length: int
    unfiltered: UnfilteredLeads

    def __getitem__(self, which: Array) -> "Sighting":
        return replace(self, candidates=self.candidates[which], cut=self.cut[which])


def _doubt(scan: Scan, positions: Array) -> Array:
    """The chance of a standstill or of noise, which that of a beat must outweigh in both passes."""
    return scan.rhythm[scan.frames_at(positions)][:, [PAUSE, UNREADABLE]].sum(axis=1)


def sight(leads: Leads, model: HolterModel) -> Sighting:
    rate_hz = model.info.spec.trace_hz
    scan = with_faint_noise_as_quiet(scan_leads(leads.values, model), leads.values, rate_hz)
    episodes, found = trace_episodes(scan, leads.gaps, model.info.calibration, rate_hz), scan.candidates
    kept = found.score > _doubt(scan, found.centre)
    found = found[kept & ~within(found.centre, episodes.spans("unreadable", "VF"))]
    cut = CutBeats(*cut_leads(leads.values, rate_hz, found.centre), found.class_scores)
    return Sighting(scan, episodes, found, cut, len(leads), leads.unfiltered)


def normal_evidence(seen: Sighting, info: ModelInfo) -> tuple[Array, Array, Array]:
    """The waveforms that may be the patient's normal beat, with the interval before each and its time in seconds."""
    found = seen.candidates
    intervals_s = np.diff(found.centre, prepend=found.centre[:1]) / info.spec.trace_hz
    usable = (found.score > _CONFIDENT) & ~within(found.centre, seen.episodes.spans("VT"))
    conducted = usable & (found.class_scores[:, info.columns_of("V")].sum(axis=1) < 0.5)
    chosen = conducted if conducted.sum() >= _FEWEST_NORMAL else usable
    intervals_s[intervals_s > _LONGEST_SINUS_INTERVAL_S] = 0
    return seen.cut.waves[chosen], intervals_s[chosen], found.centre[chosen] / info.spec.trace_hz


def normal_beat(waves: Array, intervals_s: Array) -> Array:
    """(leads, WAVE_LENGTH), and zero where nothing is known."""
    normal = np.zeros((waves.shape[1], WAVE_LENGTH), dtype=np.float32)
    for lead, own in enumerate(waves.swapaxes(0, 1)):
        if (live := own.any(axis=1)).any():
            normal[lead] = sinus_beat(own[live], intervals_s[live])
    return normal


def _agreeing(classes: Array, seen: Sighting, marks: Array, episodes: Episodes, info: ModelInfo) -> Array:
    """The class probabilities with one class through a steady tachycardia, no S inside AF, and V inside VT."""
    classes, likeliest = classes.copy(), classes.argmax(axis=1)
    svt, vt = (
        continued_runs(info.columns_of(name)[likeliest], marks / info.spec.trace_hz, seen.cut.waves) for name in "SV"
    )
    in_af, in_vt = (within(marks, episodes.spans(label)) for label in ("AF", "VT"))
    for beats, wrong, right in ((svt, "N", "S"), (in_af, "S", "N"), (vt | in_vt, "NSQ", "V")):
        if (target := info.columns_of(right)).any():
            rows = np.flatnonzero(beats)
            columns = np.flatnonzero(np.any([info.columns_of(name) for name in wrong], axis=0))
            classes[rows, target.argmax()] += classes[np.ix_(rows, columns)].sum(axis=1)
            classes[np.ix_(rows, columns)] = 0
    return classes


def conclude(seen: Sighting, verdicts: Verdicts, normal: Array, info: ModelInfo, fs_hz: float, length: int) -> Labelled:
    """In samples of an input with `length` samples at `fs_hz`."""
    rate_hz, calibration, scan = info.spec.trace_hz, info.calibration, seen.scan
    is_beat = verdicts.beat >= np.maximum(_doubt(scan, seen.candidates.centre), 0.5)
    seen, verdicts = seen[is_beat], verdicts[is_beat]
    found = seen.candidates
    marks = np.clip(steady_marks(seen.cut.times_s, seen.cut.waves, normal) * rate_hz, found.onset, found.offset)
    marks = np.where(within(marks, seen.episodes.spans("unreadable", "VF")), found.centre, marks)
    episodes = Episodes.join([seen.episodes, overloads(seen.unfiltered, marks, seen.episodes, rate_hz)])
    silent = silences(scan, marks, episodes, seen.length, rate_hz)
    episodes = Episodes.join([episodes, without_false_pauses(silent, seen.unfiltered, rate_hz)])
    af = fibrillation(scan, marks, verdicts.af_odds, episodes, calibration, rate_hz)
    is_s = info.columns_of("S")[verdicts.classes.argmax(axis=1)]
    episodes = Episodes.join([episodes, with_flutter(af, marks, is_s, episodes, rate_hz)])
    classes = _agreeing(verdicts.classes, seen, marks, episodes, info)
    is_normal = info.columns_of("N")[classes.argmax(axis=1)]
    episodes = Episodes.join([episodes, disturbances(seen.unfiltered, marks, is_normal, episodes, rate_hz)])
    may_have_p = ~info.columns_of("V")[classes.argmax(axis=1)] & ~within(marks, episodes.spans("AF"))
    waves = read_waves(scan, found.onset, found.offset, may_have_p, seen.length, calibration, rate_hz)
    scale = fs_hz / rate_hz
    peak, onset, offset = (
        np.clip(np.round(positions * scale), 0, length - 1).astype(np.int64)
        for positions in (marks, found.onset, found.offset)
    )
    label, score = np.array(info.classes)[classes.argmax(axis=1)], np.minimum(verdicts.beat * classes.max(axis=1), 1)
    episodes = Episodes.over(np.round(episodes.spans() * scale), episodes.label, episodes.score)
    episodes = Episodes.join(
        [episodes[episodes.label != "unreadable"], episodes[episodes.label == "unreadable"].merged()]
    )
    labelled = Labelled(Beats(peak, label, score, onset, offset), episodes, Waves(*(waves * scale).T))
    return labelled.with_beats(np.diff(peak, prepend=-1) > 0).shifted(0, 0, length)


def label_leads(leads: Leads, model: HolterModel, fs_hz: float, length: int, normal: Array | None = None) -> Labelled:
    """`normal` is the whole recording's normal beat on every lead that was given; by default that of this stretch."""
    seen = sight(leads, model)
    normal = normal_beat(*normal_evidence(seen, model.info)[:2]) if normal is None else normal[leads.used]
    return conclude(seen, judge_beats(seen.cut, normal, model), normal, model.info, fs_hz, length)
