"""An ablation of the rules: the validation figures with one step left out at a time, for docs/architecture.md."""

from collections.abc import Sequence

from mmecg.evaluation.ec57 import Counts
from mmecg.evaluation.pooling import ratios
from tools.model_card.doc_tables import DOCS, markdown_table, replace_section

# The title of each figure, its factor, and the least change that is shown.
_FIGURES = {
    "qrs_f1": ("QRS F1", 100, 0.01),
    "veb_f1": ("V F1", 100, 0.1),
    "sveb_f1": ("S F1", 100, 0.1),
    "af_or_flutter_duration_se": ("AF Se", 100, 0.1),
    "af_or_flutter_duration_pp": ("AF +P", 100, 0.1),
    "vt_or_vf_duration_se": ("VT or VF Se", 100, 0.1),
    "vt_or_vf_duration_pp": ("VT or VF +P", 100, 0.1),
    "true_found": ("true alarms found", 100, 0.1),
    "false_rejected": ("false alarms rejected", 100, 0.1),
    "false_pauses": ("false pauses", None, 1),
    "unreadable": ("time unreadable", 100, 0.1),
    "af_beats_with_p": ("P waves in AF", 100, 0.1),
    "rr_error_ms": ("RR error in ms", 1, 0.1),
    "false_vt_s": ("seconds of false VT", None, 1),
    "record_AF_f1": ("hospital AF F1", 100, 0.1),
    "record_flutter_f1": ("flutter F1", 100, 0.1),
    "record_L_f1": ("LBBB F1", 100, 0.1),
    "record_AVB1_f1": ("first-degree block F1", 100, 0.1),
    "record_preexcitation_f1": ("pre-excitation F1", 100, 0.1),
    "Wenckebach": ("synthetic Wenckebach", 100, 1),
    "First-degree block": ("synthetic first-degree block", 100, 1),
    "Seconds of a sustained VT": ("synthetic VT Se", 100, 0.1),
    "wrong_trials": ("wrong trials of faults", None, 1),
}


def _values(counts: Counts) -> dict[str, float]:
    fractions = counts | ratios(counts)
    return {
        name: fractions[name][0] * (factor / max(fractions[name][1], 1e-9) if factor else 1)
        for name, (_, factor, _) in _FIGURES.items()
    }


def _text(name: str, value: float) -> str:
    title, _, step = _FIGURES[name]
    return f"{title} {value:.{len(str(step).partition('.')[2])}f}"


def write_rule_effects(steps: Sequence[str], counts: Sequence[Counts]) -> None:
    """`counts` are pooled: first with all rules, and then without each step."""
    whole, *others = map(_values, counts)
    rows = [["None", ", ".join(_text(name, value) for name, value in whole.items())]]
    for step, values in zip(steps, others, strict=True):
        moved = [_text(name, value) for name, value in values.items() if abs(value - whole[name]) >= _FIGURES[name][2]]
        rows.append([f"`{step}`", ", ".join(moved) or "No change"])
    replace_section(DOCS / "architecture.md", "rules", markdown_table(["Step left out", "Figures that change"], rows))
