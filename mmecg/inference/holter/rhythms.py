"""From the rhythm head's probabilities to episodes. Positions count samples of the trace."""

from dataclasses import replace

import numpy as np
from scipy import ndimage
from scipy.special import expit, logit

from mmecg.inference.calibration import Calibration
from mmecg.inference.holter.first_pass import Scan
from mmecg.inference.holter.hidden_beats import WAVES_AFTER_S, WAVES_BEFORE_S, UnfilteredLeads, missed_complexes
from mmecg.inference.holter.outputs import AF, OTHER, PAUSE, UNREADABLE, VF, VT
from mmecg.inference.unreadable import GAP_EDGE_S
from mmecg.processing.filters import running_median
from mmecg.records.episodes import PAUSE_S, Episodes
from mmecg.records.spans import Array, join_spans, no_spans, overlaps, true_runs, within, without

_SUREST = 0.998  # no single frame may outweigh its neighbours
_VT_OR_VF_SWITCH = 3.0
_SUSTAINED_S, _LONGEST_INTERRUPTION_S, _LONGEST_LOSS_S, _DISTURBED = 8.0, 30.0, 2.0, 0.25
_FAINT = 0.5  # as drawn; in a long stretch, that is about a tenth of the usual beat
_FEWEST_AF_BEATS = 5
_FLUTTER_INTERVAL_S, _FLUTTER_SMOOTHING, _FLUTTER_S_SHARE = 0.5, 9, 1 / 3
_FLUTTER_SCORE = 0.5  # it comes from a rule, which gives no chance
_SHORT_GAP_S = 3.0  # the rhythm head cannot time a gap near 2 s as well as the beats do


def best_spans(evidence: Array, switch: float) -> Array:
    """The spans of frames that hold the most evidence, where each start and each stop costs `switch` (Viterbi)."""
    if not len(evidence) or evidence.max() <= 0:
        return no_spans()
    # The best path changes state only where the evidence changes sign.
    edges = np.flatnonzero(np.diff(evidence > 0, prepend=evidence[0] <= 0))
    advantages, advantage = [], 0.0
    for total in np.add.reduceat(evidence, edges).tolist():
        advantage = min(max(advantage, -switch), switch) + total
        advantages.append(advantage)
    states, inside = [], advantage > 0
    for advantage in reversed(advantages):
        inside = advantage > -switch if inside else advantage > switch
        states.append(inside)
    return np.r_[edges, len(evidence)][true_runs(np.array(states[::-1]))]


def _odds(probabilities: Array) -> Array:
    return logit(np.clip(probabilities.astype(np.float64), 1 - _SUREST, _SUREST))


def _episodes(frames: Array, label: str, probabilities: Array, scan: Scan) -> Episodes:
    total = np.r_[0, np.cumsum(probabilities, dtype=np.float64)]
    scores = (total[frames[:, 1]] - total[frames[:, 0]]) / np.diff(frames)[:, 0]
    return Episodes.over(np.round(frames * scan.frame), label, np.clip(scores, 0, 1))


def _outside(episodes: Episodes, holes: Array) -> Episodes:
    """For episodes of one label."""
    spans = without(episodes.spans(), holes)
    owner = np.searchsorted(episodes.start, spans[:, 0], side="right") - 1
    return Episodes.over(spans, episodes.label[owner], episodes.score[owner])


def with_faint_noise_as_quiet(scan: Scan, values: Array, rate_hz: float) -> Scan:
    """`values` is (leads, samples). Noise has the same shape in a standstill, so only its height tells them apart."""
    if not len(scan.rhythm):
        return scan
    starts = np.minimum(np.arange(len(scan.rhythm)) * scan.frame, values.shape[1] - 1).astype(np.intp)
    peaks = np.maximum.reduceat(np.abs(values).max(axis=0), starts)
    faint = ndimage.maximum_filter1d(peaks, round(PAUSE_S * rate_hz / scan.frame)) < _FAINT
    rhythm = scan.rhythm.copy()
    rhythm[faint, PAUSE] += rhythm[faint, UNREADABLE]
    rhythm[faint, UNREADABLE] = 0
    return replace(scan, rhythm=rhythm)


def _noise_frames(odds: Array, frame_s: float, calibration: Calibration) -> Array:
    """The bias decides whether there is noise. How far it reaches is judged without, or its edges would give beats."""
    certain, likely = (
        best_spans((odds + bias) * frame_s, calibration.unreadable_switch) for bias in (calibration.unreadable_bias, 0)
    )
    return join_spans(np.r_[certain, likely[overlaps(likely, certain) > 0]])


def trace_episodes(scan: Scan, gaps: Array, calibration: Calibration, rate_hz: float) -> Episodes:
    """VT, VF and the unreadable stretches, which the trace shows without its beats."""
    rhythm, frame_s = scan.rhythm, scan.frame / rate_hz
    dead = join_spans(gaps + np.array([-1, 1]) * round(GAP_EDGE_S * rate_hz))
    either = rhythm[:, VT] + rhythm[:, VF]
    fast = best_spans((_odds(either) + calibration.ventricular_bias) * frame_s, calibration.ventricular_switch)
    # Resuscitation brings artefacts and lost samples, but a sustained episode that goes on after them has not ended.
    sustained = join_spans(fast[np.diff(fast)[:, 0] * frame_s >= _SUSTAINED_S], _LONGEST_INTERRUPTION_S / frame_s)
    interruptions = without(sustained, fast)
    disturbed = [
        rhythm[start:stop, [UNREADABLE, VT, VF]].sum(axis=1).mean() > _DISTURBED for start, stop in interruptions
    ]
    fast = join_spans(np.r_[fast, interruptions[np.array(disturbed, dtype=bool)]])
    brief = np.diff(dead)[:, 0] < _LONGEST_LOSS_S * rate_hz
    dead = dead[~(brief & within(dead.mean(axis=1) / scan.frame, fast))]
    leaning = _odds(rhythm[:, VF] / (either + 1e-9)) * frame_s
    coarse = [no_spans(), *(start + best_spans(leaning[start:stop], _VT_OR_VF_SWITCH) for start, stop in fast)]
    noise = without(_noise_frames(_odds(rhythm[:, UNREADABLE]), frame_s, calibration), fast)
    unreadable = Episodes.join(
        [_episodes(noise, "unreadable", rhythm[:, UNREADABLE], scan), Episodes.over(dead, "unreadable")]
    )
    ventricular = {"VF": np.concatenate(coarse), "VT": without(fast, np.concatenate(coarse))}
    found = [_outside(_episodes(frames, label, either, scan), dead) for label, frames in ventricular.items()]
    return Episodes.join([unreadable.merged(), *found])


def fibrillation(
    scan: Scan, beats: Array, beat_odds: Array, known: Episodes, calibration: Calibration, rate_hz: float
) -> Episodes:
    """AF, from the trace and from the second pass's log-odds at each beat."""
    if len(beats) < _FEWEST_AF_BEATS:
        return Episodes.over()
    rhythm, centres = scan.rhythm, (np.arange(len(scan.rhythm)) + 0.5) * scan.frame
    from_trace = _odds(rhythm[:, AF] / (rhythm[:, AF] + rhythm[:, OTHER] + 1e-9))
    from_beats = _odds(expit(np.interp(centres, beats, beat_odds)))
    odds = np.dot(calibration.af_weights, [from_trace, from_beats]) + calibration.af_bias
    hidden = known.spans("unreadable", "VT", "VF")
    evidence = np.where(within(centres, hidden), 0, odds * (1 - rhythm[:, PAUSE])) * scan.frame / rate_hz
    found = _episodes(best_spans(evidence, calibration.af_switch), "AF", expit(odds), scan)
    found = _outside(found, hidden)
    return found[np.diff(np.searchsorted(beats, found.spans()))[:, 0] >= _FEWEST_AF_BEATS]


def with_flutter(af: Episodes, beats: Array, is_s: Array, known: Episodes, rate_hz: float) -> Episodes:
    """Flutter with 2:1 conduction looks like any SVT. A fast stretch of S beats that runs into AF is taken for it."""
    if not len(af):
        return af
    runs = true_runs(running_median(np.diff(beats), _FLUTTER_SMOOTHING) < _FLUTTER_INTERVAL_S * rate_hz)
    spans, outside = np.round(beats[runs]), ~within(beats, af.spans())
    s_beats, others = (np.diff(np.r_[0, np.cumsum(own)][runs])[:, 0] for own in (outside & is_s, outside))
    chosen = (overlaps(spans, af.spans()) > 0) & (s_beats > _FLUTTER_S_SHARE * others)
    flutter = without(spans[chosen], np.r_[af.spans(), known.spans("unreadable", "VT", "VF")])
    return Episodes.join([af, Episodes.over(flutter, "AF", _FLUTTER_SCORE)]).merged()


def silences(scan: Scan, beats: Array, known: Episodes, length: int, rate_hz: float) -> Episodes:
    """Each stretch of 2 s with no beat is a pause where the trace is quiet, and otherwise unreadable."""
    edges = np.r_[0, np.round(beats), length].astype(np.int64)
    gaps = np.c_[edges[:-1], edges[1:]][np.diff(edges) >= PAUSE_S * rate_hz]
    hidden, found = known.spans("unreadable", "VT", "VF"), []
    quiet = ndimage.uniform_filter1d(scan.rhythm[:, PAUSE], 3) if len(scan.rhythm) else np.zeros(1)
    for gap in gaps:
        for span in without(gap[None], hidden) if overlaps(gap[None], hidden)[0] else gap[None]:
            if (duration_s := (span[1] - span[0]) / rate_hz) < PAUSE_S:
                continue
            frames = slice(*scan.frames_at(span))
            chance = float(quiet[frames].mean())
            disturbed = scan.rhythm[frames][:, [UNREADABLE, VT, VF]].sum(axis=1).mean()
            between_beats = np.isin(span, edges[1:-1])
            if chance > 0.5 or (chance > disturbed and duration_s < _SHORT_GAP_S and between_beats.all()):
                found.append(Episodes.over(span, "pause", chance))
            else:
                inner = span + between_beats * np.array([WAVES_AFTER_S, -WAVES_BEFORE_S]) * rate_hz
                found.append(Episodes.over(inner, "unreadable", 1 - chance))
    return Episodes.join(found)


def without_false_pauses(silent: Episodes, leads: UnfilteredLeads, rate_hz: float) -> Episodes:
    """What looks like a beat in one of the `silences` is unreadable. The rest stays a pause if it is long enough."""
    is_pause = silent.label == "pause"
    missed = missed_complexes(leads, silent.spans("pause"), rate_hz)
    if not len(missed):
        return silent
    rest = _outside(silent[is_pause], missed)
    rest = rest[rest.stop - rest.start >= PAUSE_S * rate_hz]
    return Episodes.join([silent[~is_pause], rest, Episodes.over(missed, "unreadable")])
