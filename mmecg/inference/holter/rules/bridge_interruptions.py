"""Continues a sustained VT or VF across artefacts and lost samples, which are common during resuscitation."""

import numpy as np

from mmecg.inference.holter.outputs import UNREADABLE, VF, VT
from mmecg.inference.holter.rules.state import FirstPassResult
from mmecg.records.spans import join_spans, within, without


def bridge_interruptions(found: FirstPassResult) -> None:
    spans, rules, rhythm = found.ventricular, found.rules, found.scan.rhythm
    if not len(spans):
        return
    sustained = spans[np.diff(spans)[:, 0] * found.frame_s >= rules.sustained_s]
    interruptions = without(join_spans(sustained, rules.max_interruption_s / found.frame_s), spans)
    disturbed = np.array([rhythm[start:stop, [UNREADABLE, VT, VF]].sum(axis=1).mean() for start, stop in interruptions])
    found.ventricular = join_spans(np.r_[spans, interruptions[disturbed > rules.min_disturbed_probability]])
    is_brief = np.diff(found.lost)[:, 0] < rules.max_lost_s * found.rate_hz
    found.lost = found.lost[~(is_brief & within(found.lost.mean(axis=1) / found.scan.frame, found.ventricular))]
