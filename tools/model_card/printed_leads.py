"""Scoring the analysis of a 3x4 page's leads, apart from any error in reading the page."""

import ast
import csv
from collections import Counter

import numpy as np

import mmecg
from mmecg.records.lead_names import bare
from mmecg.records.page_layouts import STANDARD_ORDER
from mmecg.records.spans import Array
from tools.model_card.held_out import DATA
from tools.model_card.page_scores import same_labels, true_leads

_FS_HZ, _EVERY_OTHER = 500.0, 10
_SIDES = {"L": "CLBBB", "R": "CRBBB"}


def _record(leads: dict[str, Array]) -> mmecg.Record:
    return mmecg.Record(np.array([*leads.values()]).T, _FS_HZ, leads=tuple(leads), unit="mV")


def _forms(leads: dict[str, Array]) -> dict[str, dict[str, Array]]:
    column = np.arange(len(leads["ii"])) * 4 // len(leads["ii"])
    panels = {name: np.where(column == at // 3, leads[bare(name)], np.nan) for at, name in enumerate(STANDARD_ORDER)}
    strip = {"II": leads["ii"]}
    return {
        "II, V1 and V5": strip | {"V1": leads["v1"], "V5": leads["v5"]},
        "3x4+1": panels | strip,
        "3x4": panels,
        "II": strip,
    }


def printed_leads() -> None:
    """On PTB-XL's validation fold: every ECG with a complete bundle branch block, and a tenth of the others."""
    paths, counts = {path.stem[:5]: path for path in (DATA / "ptbxl").rglob("*.hea")}, dict[str, Counter[str]]()
    with (DATA / "ptbxl/ptbxl_database.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["strat_fold"] == "9"]
    for index, row in enumerate(rows):
        codes, path = ast.literal_eval(row["scp_codes"]), paths.get(row["ecg_id"].zfill(5))
        if not path or (index % _EVERY_OTHER and not codes.keys() & _SIDES.values()):
            continue
        found = {form: mmecg.analyze(_record(leads)) for form, leads in _forms(true_leads(path, _FS_HZ)).items()}
        for form, analysis in found.items():
            count, beats = counts.setdefault(form, Counter()), analysis.beats
            same, total = same_labels(found["II, V1 and V5"].beats, beats, _FS_HZ)
            count.update(
                {"ECGs": 1, "beats": total, "other labels": total - same, "VT": int("VT" in analysis.episodes.label)}
            )
            side = next((side for side in _SIDES if 2 * np.sum(beats.symbol == side) > len(beats)), None)
            count["AF" if codes.keys() & {"AFIB", "AFLT"} else "false AF"] += "AF" in analysis.episodes.label
            count["blocks"] += bool(codes.keys() & _SIDES.values())
            count["right side" if side and _SIDES[side] in codes else "false side"] += bool(side)
    for form, count in counts.items():
        print(f"{form}:", ", ".join(f"{name} {number}" for name, number in sorted(count.items())))
