"""Finds AF as the most likely path through the probabilities of the rhythm head and of the second pass."""

import numpy as np
from scipy.special import expit

from mmecg.inference.holter.outputs import AF, FLUTTER, OTHER, PAUSE
from mmecg.inference.holter.rules.frames import best_spans, frame_episodes, log_odds
from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.records.episodes import outside
from mmecg.records.spans import within


def find_af(found: SecondPassResult) -> None:
    scan, rules, calibration = found.scan, found.rules, found.info.calibration
    if len(found.marks) < rules.min_af_beats:
        return
    rhythm, centres = scan.rhythm, scan.frame_centres()
    from_trace = log_odds(rhythm[:, AF] / (rhythm[:, AF] + rhythm[:, OTHER] + 1e-9), rules)
    from_beats = log_odds(expit(np.interp(centres, found.marks, found.beat_scores.af_odds)), rules)
    if found.info.reads_atria:  # the second pass goes by irregularity, which flutter at a fixed ratio lacks
        as_flutter = scan.findings[:, FLUTTER] * calibration.flutter_trace_share
        from_beats += (from_trace + calibration.flutter_trace_bias - from_beats) * as_flutter
    odds = np.dot(calibration.af_weights, [from_trace, from_beats]) + calibration.af_bias
    hidden = found.episodes.spans("unreadable", "VT", "VF")
    evidence = np.where(within(centres, hidden), 0, odds * (1 - rhythm[:, PAUSE])) * found.frame_s
    if len(frames := best_spans(evidence, calibration.af_switch)):
        af = outside(frame_episodes(frames, "AF", expit(odds), scan), hidden)
        found.add(af[np.diff(np.searchsorted(found.marks, af.spans()))[:, 0] >= rules.min_af_beats])
