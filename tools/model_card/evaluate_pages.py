"""Measure the reading of printed ECGs, on pages that we drew and on those of others in MMECG_DATA/pictures.

The parts whose names start with `test` are test sets, so never choose settings by them. `drawn`, `drawn-photos`, `test`
and `test-photos` need the dataset of configs/pages/page_ecg.py.
"""

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import mmecg
from mmecg.records.lead_names import bare
from mmecg.records.page_layouts import PageOptions
from tools.model_card.cropped_pages import cropped
from tools.model_card.drawn_pages import drawn
from tools.model_card.held_out import DATA
from tools.model_card.page_scores import analysed, same_labels, snr_db, true_leads
from tools.model_card.printed_leads import printed_leads

PICTURES = DATA / "pictures"
_PRINTED_BPM = (139, 116, 148, 112, 55, 74, 68, 51)  # at the foot of each export, in the order of their names
_DEVELOPMENT_PHOTOS = 10  # the first of the phone photos, by name


def against_signals(part: str, signals: Path, layout: str | None, which: slice, options: PageOptions) -> None:
    """The pages that others drew or photographed from known signals. A page that is refused counts as 0 dB."""
    records = {path.stem: path for path in signals.rglob("*.hea")}
    means, seconds, agreements, layouts = [], [], [], []
    for path in sorted(filter(Path.is_file, (PICTURES / part).iterdir()))[which]:
        try:
            analysis, opened, spent_s = analysed(path, options)
        except mmecg.InputError as error:
            print(f"  {error}")
            means.append(0.0)
            continue
        true, leads = true_leads(records[path.stem], analysis.fs_hz), opened.printout.leads
        found = {bare(name): samples for name, samples in leads.items()}
        ratios_db = [snr_db(true[name], found[name], analysis.fs_hz) if name in found else 0 for name in true]
        means.append(float(np.mean(ratios_db)))
        if "+" not in (lead := analysis.origin.leads[0]):
            expected = mmecg.detect(true.get(bare(lead), true["ii"]), analysis.fs_hz)
            agreements.append(same_labels(expected, analysis.beats, analysis.fs_hz))
        seconds.append(spent_s)
        layouts.append(opened.printout.facts["layout"])
        print(f"  {path.name}: {layouts[-1]}, {means[-1]:.1f} dB", *opened.warnings)
    print(f"{part}: mean SNR {np.mean(means):.1f} dB, {np.median(seconds):.2f} CPU s a page")
    if layout:
        print(f"  {layouts.count(layout)} of {len(means)} have the right layout")
    same, total = np.sum(agreements, axis=0)
    print(f"  {same} of {total} beats have the label that the signal gives")


def listed(folder: str, options: PageOptions) -> list[float]:
    """The pictures that have no signal; it returns their rates. Compare what is listed with their marked pictures."""
    rates_bpm = []
    for path in sorted((PICTURES / folder).iterdir()):
        try:
            analysis, opened, spent_s = analysed(path, options)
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


def main() -> None:
    phone = partial(against_signals, "phone", PICTURES / "phone/signals", "3x4+1")
    parts: dict[str, Callable[[PageOptions], object]] = {
        "drawn": partial(drawn, "val", False),
        "drawn-photos": partial(drawn, "val", True),
        "test": partial(drawn, "test", False),
        "test-photos": partial(drawn, "test", True),
        **{name: partial(against_signals, name, DATA / name, None, slice(None)) for name in ("ptbxl", "ludb")},
        "phone": partial(phone, slice(_DEVELOPMENT_PHOTOS)),
        "test-phone": partial(phone, slice(_DEVELOPMENT_PHOTOS, None)),
        "leads": lambda _: printed_leads(),
        "crops": partial(cropped, PICTURES / "photos"),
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
