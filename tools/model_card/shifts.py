"""How much the labels change when a recording starts one sample later."""

from dataclasses import replace

from mmecg.evaluation.ec57 import Counts
from mmecg.inference.model_info import Model
from mmecg.inference.recording import analyse_recording
from mmecg.processing.matching import MATCH_WINDOW_S, match_beats
from tools.model_card.held_out import Case, cases


def emergencies(split: str, model: str) -> list[Case]:
    return [case for database in ("vfdb", "cudb", "cinc2015") for case in cases(database, split, model, True)]


def shift_counts(case: Case, model: Model) -> Counts:
    """A beat has changed if it has another class, or if only one of the two analyses has it."""
    leads = case.leads()
    first, second = (
        analyse_recording([replace(lead, signal=lead.signal[start:]) for lead in leads], model, "") for start in (0, 1)
    )
    left, right = match_beats(first.beats.sample, second.beats.sample + 1, MATCH_WINDOW_S * first.fs_hz)
    beats = len(first.beats) + len(second.beats) - len(left)
    same = int((first.beats.label[left] == second.beats.label[right]).sum())
    has_vt = {"VT" in analysis.episodes.label for analysis in (first, second)}
    return {"shift_changes_beat": (beats - same, beats), "shift_changes_vt": (len(has_vt) - 1, 1)}
