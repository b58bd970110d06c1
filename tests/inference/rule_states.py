"""Made-up results of the two passes, for testing one rule at a time."""

from dataclasses import replace

import numpy as np

from mmecg.inference.common.tiling import Candidates
from mmecg.inference.holter.first_pass import Scan
from mmecg.inference.holter.leads import Leads, UnfilteredLeads
from mmecg.inference.holter.outputs import STATES
from mmecg.inference.holter.rules.state import SecondPassResult
from mmecg.inference.model_info import ModelInfo
from mmecg.records.episodes import Episodes
from mmecg.records.labels import AAMI
from mmecg.records.spans import no_spans
from mmecg.rendering.spec import RenderSpec


def scan_of(*stretches, wave_maps=None, findings=(0, 0, 0)):
    """From pairs of a state and its seconds, at 128 Hz."""
    states = np.concatenate([np.full(4 * seconds, STATES.index(name)) for name, seconds in stretches])
    return Scan(
        None, np.eye(len(STATES))[states] * 0.97 + 0.005, np.broadcast_to(findings, (len(states), 3)), wave_maps, 32, 2
    )


def after(*steps, scan=None, marks=(), label="N", leads=None, rate_hz=128, atria=False, **fields):
    """The result once the steps have run. `leads` are the unfiltered ones, with beats of height 1."""
    marks, leads = np.asarray(marks, dtype=float), leads or [np.zeros(32 * len(scan.rhythm) if scan else 1)]
    unfiltered = UnfilteredLeads(list(leads), [np.ones(len(leads[0]))] * len(leads))
    classes = np.eye(5)[AAMI.indices(np.full(len(marks), label))]
    found = SecondPassResult(
        ModelInfo(AAMI.classes, RenderSpec(trace_hz=rate_hz), "strip", 0.25, True, True, True, reads_atria=atria),
        Leads(np.array(leads), np.arange(len(leads)), no_spans(), unfiltered),
        scan,
        Candidates(marks, marks + 12, classes),
        Episodes.over(),
        no_spans(),
        no_spans(),
        *(None, None, None, marks, classes, np.ones(len(marks), dtype=bool)),
    )
    found = replace(found, **fields)
    for step in steps:
        step(found)
    return found
