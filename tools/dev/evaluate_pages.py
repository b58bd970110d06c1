"""Measure the reading of printed ECGs, on pages that we drew and on those of others in MMECG_DATA/pictures.

Choose settings by `drawn` alone, which needs the dataset of configs/pages/page_ecg.py.
"""

import argparse
import re
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from held_out import DATA

import mmecg
from mmecg.analysis.result import Analysis
from mmecg.conversion.stored import StoredDataset
from mmecg.inference.loading import load_model
from mmecg.inference.recording import analyse_recording
from mmecg.processing.filters import resample
from mmecg.records.lead_names import bare
from mmecg.records.page_layouts import PX_PER_MM, PageOptions
from mmecg.records.reading import OpenRecording, open_recording
from mmecg.records.spans import Array
from mmecg.scoring.matching import MATCH_WINDOW_S, match_beats

PICTURES = DATA / "pictures"
_MAX_SHIFT_S = 0.1
_PRINTED_BPM = (139, 116, 148, 112, 55, 74, 68, 51)  # at the foot of each export, in the order of their names


def snr_db(true: Array, found: Array, fs_hz: float) -> float:
    """Where the lead is printed, at its best shift in time and in level, as in the PhysioNet Challenge 2024."""
    known, best = np.flatnonzero(np.isfinite(found)), -np.inf
    for shift in range(-round(_MAX_SHIFT_S * fs_hz), round(_MAX_SHIFT_S * fs_hz) + 1):
        inside = known[(known + shift >= 0) & (known + shift < len(true))]
        if len(inside) > len(known) / 2:
            best = max(best, 10 * np.log10(true[inside + shift].var() / (true[inside + shift] - found[inside]).var()))
    return best if np.isfinite(best) else 0.0


def _true_leads(path: Path, fs_hz: float) -> dict[str, Array]:
    record = mmecg.read(path, "all")
    leads = {bare(lead.lead): resample(lead.signal, record.fs_hz, fs_hz) for lead in record.single_leads()}
    one, two = leads["i"], leads["ii"]
    return {"iii": two - one, "avr": -(one + two) / 2, "avl": one - two / 2, "avf": two - one / 2} | leads


def _analysed(path: Path, options: PageOptions) -> tuple[Analysis, OpenRecording, float]:
    """As `mmecg detect` does; with the CPU seconds."""
    start = time.process_time()
    opened = open_recording(path, most=3, page=options)
    return analyse_recording(opened.leads, load_model("default"), ""), opened, time.process_time() - start


def against_signals(folder: str, options: PageOptions) -> None:
    """The pages that another project drew from the records of a database."""
    records = {path.stem: path for path in (DATA / folder).rglob("*.hea")}
    means, seconds, same, total = [], [], 0, 0
    for path in sorted((PICTURES / folder).iterdir()):
        analysis, opened, spent_s = _analysed(path, options)
        true, leads = _true_leads(records[path.stem], analysis.fs_hz), opened.printout.leads
        found = {bare(name): samples for name, samples in leads.items()}
        means.append(
            np.mean([snr_db(true[name], found[name], analysis.fs_hz) if name in found else 0 for name in true])
        )
        expected = (
            mmecg.detect(true[bare(analysis.origin.leads[0])], analysis.fs_hz)
            if "+" not in analysis.origin.leads[0]
            else analysis.beats[:0]
        )
        left, right = match_beats(expected.sample, analysis.beats.sample, MATCH_WINDOW_S * analysis.fs_hz)
        same += int((expected.label[left] == analysis.beats.label[right]).sum())
        total += len(expected) + len(analysis.beats) - len(left)
        seconds.append(spent_s)
        print(f"  {path.name}: {opened.printout.facts['layout']}, {means[-1]:.1f} dB", *opened.warnings)
    print(f"{folder}: mean SNR {np.mean(means):.1f} dB, {np.median(seconds):.2f} CPU s a page")
    print(f"  {same} of {total} beats have the label that the signal gives")


def listed(folder: str, options: PageOptions) -> list[float]:
    """The pictures that have no signal; it returns their rates. Compare what is listed with their marked pictures."""
    rates_bpm = []
    for path in sorted((PICTURES / folder).iterdir()):
        try:
            analysis, opened, spent_s = _analysed(path, options)
        except mmecg.InputError as error:
            print(f"  {error}")
            rates_bpm.append(np.nan)
            continue
        facts, rate = opened.printout.facts, analysis.summary["heart_rate_bpm"]["mean"]
        scale = f"{facts['layout']}, {facts['speed_mm_s']:g} mm/s, {facts['gain_mm_mv']:g} mm/mV"
        print(f"  {path.name}: {scale}, {len(analysis.beats)} beats, {rate} bpm, {spent_s:.1f} s.", *opened.warnings)
        rates_bpm.append(rate or np.nan)
    return rates_bpm


def exports(options: PageOptions) -> None:
    errors_bpm = np.abs(np.subtract(listed("exports", options), _PRINTED_BPM))
    print(f"exports: {(errors_bpm <= 3).sum()} of {len(errors_bpm)} are within 3 a minute of the printed rate")


def drawn(root: str, options: PageOptions) -> None:
    """Our own validation pages, against the lines that were drawn."""
    dataset, right, ratios_db = StoredDataset.open(root), [], []
    for image in dataset.coco("val")["images"]:
        try:
            printout = open_recording(dataset.folder / image["file_name"], page=options).printout
        except mmecg.InputError as error:
            print(f"  {error}")
            right.append(False)
            continue
        with np.load(dataset.folder / image["traces"]) as stored:
            lines = [line / PX_PER_MM for line in stored.values()]
        facts = printout.facts
        found = (re.sub(r"\+.*", "", facts["layout"]), facts["speed_mm_s"], len(printout.placed))
        right.append(found == (expected := (image["layout"], image["speed_mm_s"], len(lines))))
        if not right[-1]:
            print(f"  {image['file_name']}: {found}, not {expected}.", *printout.warnings)
            continue
        for line, item in zip(
            lines, sorted(printout.placed, key=lambda item: (item.panel.row, item.panel.column)), strict=True
        ):
            traced = item.places_mm(np.arange(item.start_s, item.stop_s, 0.002))[:, 1]
            true = np.interp(np.arange(line[0, 0], line[-1, 0], 0.002 * item.speed_mm_s), *line[:, :2].T)
            ratios_db.append(snr_db(true, traced, 500))
    print(f"drawn: layout and speed are right on {sum(right)} of {len(right)} pages")
    print(f"  their panels' SNR has a mean of {np.mean(ratios_db):.1f} and a median of {np.median(ratios_db):.1f} dB")


def main() -> None:
    parts: dict[str, Callable[[PageOptions], object]] = {
        "drawn": partial(drawn, "data/ptbxl_pages"),
        **{name: partial(against_signals, name) for name in ("ptbxl", "ludb")},
        "exports": exports,
        "photos": partial(listed, "photos"),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=list(parts))
    parser.add_argument("--page-model", type=Path, help="an exported page model, in place of the shipped one")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in arguments.parts:
        parts[name](PageOptions(model=arguments.page_model))


if __name__ == "__main__":
    main()
