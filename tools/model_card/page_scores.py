"""Comparing what was read from a page with what was printed on it."""

import time
from pathlib import Path

import numpy as np

import mmecg
from mmecg.analysis.result import Analysis
from mmecg.inference.loading import load_model
from mmecg.inference.recording import analyse_recording
from mmecg.processing.filters import resample
from mmecg.processing.matching import MATCH_WINDOW_S, match_beats
from mmecg.readers.reading import OpenRecording, open_recording
from mmecg.records.lead_names import bare
from mmecg.records.page_layouts import PageOptions
from mmecg.records.record import Beats
from mmecg.records.spans import Array

_MAX_SHIFT_S = 0.1


def analysed(path: Path, options: PageOptions) -> tuple[Analysis, OpenRecording, float]:
    """As `mmecg detect` does; with the CPU seconds."""
    start = time.process_time()
    opened = open_recording(path, most=3, page=options)
    return analyse_recording(opened.leads, load_model("default"), ""), opened, time.process_time() - start


def true_leads(path: Path, fs_hz: float) -> dict[str, Array]:
    record = mmecg.read(path, "all")
    leads = {bare(lead.lead): resample(lead.signal, record.fs_hz, fs_hz) for lead in record.single_leads()}
    one, two = leads["i"], leads["ii"]
    return {"iii": two - one, "avr": -(one + two) / 2, "avl": one - two / 2, "avf": two - one / 2} | leads


def snr_db(true: Array, found: Array, fs_hz: float) -> float:
    """Where the lead is printed, at its best shift in time and in level, as in the PhysioNet Challenge 2024."""
    known, best = np.flatnonzero(np.isfinite(found)), -np.inf
    for shift in range(-round(_MAX_SHIFT_S * fs_hz), round(_MAX_SHIFT_S * fs_hz) + 1):
        inside = known[(known + shift >= 0) & (known + shift < len(true))]
        inside = inside[np.isfinite(true[inside + shift])]
        if len(inside) > len(known) / 2:
            best = max(best, 10 * np.log10(true[inside + shift].var() / (true[inside + shift] - found[inside]).var()))
    return best if np.isfinite(best) else 0.0


def same_labels(true: Beats, found: Beats, fs_hz: float) -> tuple[int, int]:
    """How many beats have the same label in both, and how many are in either."""
    left, right = match_beats(true.sample, found.sample, MATCH_WINDOW_S * fs_hz)
    return int((true.label[left] == found.label[right]).sum()), len(true) + len(found) - len(left)
