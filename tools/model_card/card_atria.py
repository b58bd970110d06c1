"""The model card's tables of AV block, of hospital ECGs and of the beats' types."""

import numpy as np

import mmecg
from mmecg.evaluation.ec57 import Counts
from mmecg.evaluation.findings import FINDINGS
from mmecg.evaluation.pooling import added, ratios
from mmecg.processing.matching import match_beats
from mmecg.readers.wfdb_annotations import read_annotations
from mmecg.readers.wfdb_marks import read_marks
from mmecg.utils.parallel import map_in_order
from tools.model_card.built_rhythms import sinus_ecgs
from tools.model_card.card_beats import CARD
from tools.model_card.card_rhythms import tested
from tools.model_card.doc_tables import markdown_table, replace_section
from tools.model_card.held_out import DATA
from tools.model_card.validate import Scorer, figure_text

_BLOCKED_RECORD, _LONGEST_PR_S, _P_WINDOW_S = "231", 0.45, 0.075
_WITHOUT_BLOCK = ("mitdb", "svdb", "qtdb", "cpsc2021")
_TYPES = "NLRAaJjVF"
_LEADS = (False, True)  # whether every lead is used


def _blocked_p_waves(every_lead: bool) -> Counts:
    """Of the marked P waves, those that no beat follows."""
    path = DATA / "mitdb" / _BLOCKED_RECORD
    found = mmecg.analyze(mmecg.read(path, "all" if every_lead else 0))
    peaks = np.array([mark.sample for mark in read_marks(DATA / "annotations/pwave" / f"{_BLOCKED_RECORD}.pwave")[0]])
    beats = np.r_[read_annotations(path.with_suffix(".atr")).beats.sample, np.inf]
    blocked = peaks[beats[np.searchsorted(beats, peaks)] - peaks > _LONGEST_PR_S * found.fs_hz]
    called = found.p_waves.peak[~found.p_waves.conducted]
    hits = len(match_beats(blocked, called, _P_WINDOW_S * found.fs_hz)[0])
    return {"blocked_p_se": (hits, len(blocked)), "blocked_p_pp": (hits, len(called))}


def _se_and_pp(counts: Counts, kind: str) -> str:
    return " / ".join(figure_text(counts, f"{kind}_{figure}") for figure in ("se", "pp"))


def _block_cells(held_out: str, every_lead: bool) -> dict[str, str]:
    blocked = _blocked_p_waves(every_lead)
    long = added(
        counts
        for database in _WITHOUT_BLOCK
        for counts in tested(database, "default" if database == "mitdb" else held_out, every_lead).values()
    )
    return {
        f"Record 231: its {blocked['blocked_p_se'][1]} blocked P waves, Se / +P": _se_and_pp(blocked, "blocked_p"),
        "Record 231: AV block by duration, Se / +P": _se_and_pp(
            tested("mitdb", "default", every_lead)[_BLOCKED_RECORD], "av_block_duration"
        ),
        "False second- or third-degree blocks in DS2, SVDB, the QT Database and CPSC 2021": figure_text(
            long, "false_blocks"
        ),
        "Normal hospital ECGs with such a block": figure_text(
            added(tested("hospital", held_out, every_lead).values()), "normal_with_block"
        ),
    }


def blocks(held_out: str) -> None:
    one, every = (_block_cells(held_out, every_lead) for every_lead in _LEADS)
    rows = [[title, one[title], every[title]] for title in one]
    replace_section(CARD, "blocks", markdown_table(["Real recordings", "One lead", "Every lead"], rows))
    built = added(map_in_order(Scorer(held_out, {}).built, sinus_ecgs("test", held_out), None, "built"))
    rows = [[name, f"{100 * right / count:.1f}", f"{count:,}"] for name, (right, count) in built.items()]
    replace_section(CARD, "built", markdown_table(["Synthetic rhythm, on lead II", "Right", "Of"], rows))


def hospital(held_out: str) -> None:
    totals = [added(tested("hospital", held_out, every_lead).values()) for every_lead in _LEADS]
    rows = [
        [
            " or ".join(diagnoses),
            totals[0][f"record_{finding}_se"][1],
            *(figure_text(total, f"record_{finding}_f1") for total in totals),
            _se_and_pp(totals[1], f"record_{finding}"),
        ]
        for finding, diagnoses in FINDINGS.items()
    ]
    rows.append(["A false VT or VF of 3 s", "", *(figure_text(total, "with_false_vt") for total in totals), ""])
    header = ["Diagnosis", "ECGs that have it", "F1 on II", "F1 on II, V1 and V5", "Se / +P on those"]
    replace_section(CARD, "hospital", markdown_table(header, rows))


def types() -> None:
    totals = [ratios(added(tested("mitdb", "default", every_lead).values())) for every_lead in _LEADS]
    rows = [["Beats", *(f"{totals[0][f'type_{symbol}_se'][1]:,}" for symbol in _TYPES), ""]]
    for title, total in zip(("F1, one lead", "F1, both leads"), totals, strict=True):
        f1 = [100 * part / whole for part, whole in (total[f"type_{symbol}_f1"] for symbol in _TYPES)]
        rows.append([title, *(f"{value:.1f}" for value in (*f1, np.mean(f1)))])
    replace_section(CARD, "types", markdown_table(["DS2", *(f"`{symbol}`" for symbol in _TYPES), "Mean"], rows))
