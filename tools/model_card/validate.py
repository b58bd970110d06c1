"""The model card's figures on validation patients: from the recordings themselves, in noise, and on synthetic rhythms.

It needs MMECG_DATA and the datasets of tools/zoo/training_data.sh. Choose models and settings by this alone.
"""

import argparse
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

from mmecg.evaluation.ec57 import Counts
from mmecg.evaluation.findings import FINDINGS
from mmecg.evaluation.pooling import added, ratios, summarise
from mmecg.evaluation.remembering import RememberingModel
from mmecg.evaluation.validation import AdjustedModel, parse_constants
from mmecg.inference.holter.rules.order import STEP_NAMES
from mmecg.inference.loading import load_model
from mmecg.inference.model_info import Model
from mmecg.inference.recording import analyse_recording
from mmecg.inference.training_patients import was_trained_on
from mmecg.utils.parallel import map_in_order
from tools.model_card.built_faults import fault_counts, pooled_fault_counts
from tools.model_card.built_rhythms import built_counts, built_text, sinus_ecgs
from tools.model_card.built_vt import built_vt_counts, long_recordings
from tools.model_card.held_out import DATABASES, HOSPITALS, Case, cases
from tools.model_card.rule_effects import write_rule_effects
from tools.model_card.shifts import emergencies, shift_counts

_BEATS = ("qrs_f1", "veb_f1", "sveb_f1", "normal_as_s", "normal_as_v")
_AF = ("af_or_flutter_duration_se", "af_or_flutter_duration_pp")
_WAVES = ("p_onset", "p_offset", "t_offset", "qrs_onset", "qrs_offset")
_EMERGENCY = ("vt_or_vf_duration_se", "vt_or_vf_duration_pp", "long_found", "long_unreadable", "vf_as_vf", "vt_as_vt")
_ALARMS = tuple(f"{kind}_{figure}" for kind in ("asystole", "vt", "vf") for figure in ("found", "rejected"))
FIGURES = {
    "mitdb": (
        *_BEATS,
        "fusion_f1",
        "type_R_f1",
        "type_A_f1",
        *_AF,
        "couplet_se",
        "couplet_pp",
        "false_emergencies",
        "false_blocks",
        "unreadable",
    ),
    "svdb": (*_BEATS, "couplet_se", "couplet_pp", "false_emergencies", "false_blocks", "unreadable"),
    "qtdb": (*_BEATS, "p_onset_f1", "t_offset_f1", "false_blocks"),
    "cpsc2021": (*_BEATS, *_AF),
    "vfdb": (*_EMERGENCY, *_AF),
    "cudb": ("vf_as_either", "vf_as_vf", "vf_duration_pp", "long_unreadable"),
    "cinc2015": ("true_found", "false_rejected", "false_vt_s", *_ALARMS),
    "cinc2017": (
        *(
            "af_published_f1",
            "af_record_f1",
            "af_record_se",
            "af_record_pp",
            "normal_with_v",
            "normal_with_s",
            "af_beats_as_s",
        ),
        *("normal_unreadable", "noisy_unreadable"),
    ),
    "ludb": tuple(f"{name}_f1" for name in _WAVES[:3]),
    "hospital": (*(f"record_{name}_f1" for name in FINDINGS), "with_false_vt", "normal_with_block"),
}
PARTS = (*DATABASES, "built", "built_vt", "faults", "shift")
_NOISE_DB, _RULE_ECGS = 6, 10


@dataclass(frozen=True)
class Scorer:
    model: str
    constants: dict[str, Any]
    seed: int = 0  # of the faults

    def __call__(self, case: Case) -> Counts:
        return case.count(case.analyse(self.adjusted_model()))

    def built(self, case: Case) -> Counts:
        return built_counts(case, self.adjusted_model())

    def built_vt(self, case: Case) -> Counts:
        return built_vt_counts(case, self.adjusted_model())

    def faults(self, case: Case) -> Counts:
        return self.faults_and_failures(case)[0]

    def faults_and_failures(self, case: Case) -> tuple[Counts, list[str]]:
        return fault_counts(case, self.adjusted_model(), self.seed)

    def shift(self, case: Case) -> Counts:
        return shift_counts(case, self.adjusted_model())

    def adjusted_model(self) -> Model:
        return AdjustedModel(self.model, self.constants).load()


@dataclass(frozen=True)
class Task:
    title: str
    cases: list[Case]
    method: str = "__call__"  # of Scorer
    figures: tuple[str, ...] = ()  # by default, all that the method counts

    def seen_by(self, model: str) -> int:
        trained_on = load_model(model).info.trained_on
        return sum(was_trained_on(trained_on, case.stored["fs_hz"], case.stored["patient"]) for case in self.cases)


def tasks_of(part: str, split: str, model: str) -> list[Task]:
    if part == "built":
        ecgs = sinus_ecgs(split, model)
        return [Task(f"Rhythms synthesised from {len(ecgs)} hospital ECGs", ecgs, part)]
    if part in ("built_vt", "faults"):
        title = f"{'Faults' if part == 'faults' else 'VT'} built into long recordings"
        return [Task(title, long_recordings(model, split), part)]
    if part == "shift":
        return [Task("Emergencies that start one sample later", emergencies(split, model), part)]
    conditions: dict[str, tuple[bool, float | None]] = {"one lead": (False, None)}
    if load_model(model).info.is_holter and part not in ("cudb", "cinc2017", "ludb"):
        conditions["every lead"] = (True, None)
    if part == "mitdb":
        conditions |= {f"electrode motion at {snr_db} dB": (False, snr_db) for snr_db in (_NOISE_DB, 0)}
    return [
        Task(f"{part}, {title}", cases(part, split, model, *condition), figures=FIGURES[part])
        for title, condition in conditions.items()
    ]


def _labelled_part(counts: Counts, database: str) -> Counts:
    """Without the sensitivities and predictivities of what the database does not label."""
    kinds = {name.rpartition("_")[0] for name in FIGURES["hospital" if database in HOSPITALS else database]}
    return {key: pair for key, pair in counts.items() if not key.endswith(("_se", "_pp")) or key[:-3] in kinds}


@dataclass(frozen=True)
class RuleScorer:
    """A case's counts with all rules, and then without each of `steps`."""

    scorer: Scorer
    steps: Sequence[str]
    built: Callable[[Case, Model], Counts] | None = None  # scores what is built from the case, in its place

    def __call__(self, case: Case) -> list[Counts]:
        model, counted = RememberingModel(self.scorer.adjusted_model()), []
        info, leads = model.info, case.leads()
        for left_out in ((), *((step,) for step in self.steps)):
            model.info = replace(info, rules=replace(info.rules, off=(*info.rules.off, *left_out)))
            if self.built:
                counted.append(self.built(case, cast(Model, model)))
            else:
                counted.append(
                    _labelled_part(case.count(analyse_recording(leads, cast(Model, model), "")), case.database)
                )
        return counted


def measure_rules(scorer: Scorer, databases: Sequence[str], jobs: int | None) -> None:
    model, steps = scorer.model, [name for name in STEP_NAMES if name not in scorer.constants["off"]]
    recorded = [case for name in databases for case in cases(name, "val", model, every_lead=name == "hospital")]
    parts = (
        ("Recordings", None, recorded + cases("mitdb", "val", model, snr_db=_NOISE_DB)),
        ("Built rhythms", built_counts, sinus_ecgs("val", model)[:_RULE_ECGS]),
        ("Built VT", built_vt_counts, long_recordings(model)),
        ("Faults", pooled_fault_counts, long_recordings(model)),
    )
    by_case = [
        counted
        for title, built, tried in parts
        for counted in map_in_order(RuleScorer(scorer, steps, built), tried, jobs, title)
    ]
    write_rule_effects(steps, [added(counts) for counts in zip(*by_case, strict=True)])


def figure_text(counts: Counts, name: str) -> str:
    part, whole = (counts | ratios(counts)).get(name, (0, 0))
    if name in ("false_emergencies", "false_blocks", "false_vt_s"):
        return f"{part:.0f} in {whole:.1f} h"
    if name in ("with_false_vt", "normal_with_block"):
        return f"{part} of {whole:,}"
    if name.startswith("normal_as"):
        return f"{1000 * part / max(whole, 1):.1f} in 1,000"
    return f"{100 * part / whole:.{1 + name.startswith('qrs')}f}" if whole else "-"


def _errors(counts: Counts, figures: tuple[str, ...]) -> float:
    """Beats, seconds or waves that are wrong, in the figures that are shown."""
    fractions = counts | ratios(counts)
    return sum(
        fractions[name][1] - fractions[name][0]
        for name in figures
        if name in fractions and name.endswith(("_f1", "_se", "_pp", "_found", "_rejected", "either"))
    )


def report(
    title: str, records: dict[str, Counts], patients: dict[str, str], figures: tuple[str, ...], worst: int
) -> None:
    total, summary = added(records.values()), summarise(records, patients)
    print(f"\n{title}, {len(set(patients.values()))} patients")
    print("  gross:", ", ".join(f"{name} {figure_text(total, name)}" for name in figures))
    if medians := [f"{name} {summary['median'][name]['percent']}" for name in figures if name in _BEATS[1:3]]:
        print("  median patient:", ", ".join(medians))
    if errors := summary["limit_errors"]:
        print(
            "  mean absolute ms:",
            ", ".join(f"{name} {errors[name]['mean_absolute_ms']}" for name in _WAVES if name in errors),
        )
    for name in sorted(records, key=lambda name: -_errors(records[name], figures))[:worst]:
        texts = {figure: figure_text(records[name], figure) for figure in figures}
        print(f"  {name}:", ", ".join(f"{figure} {text}" for figure, text in texts.items() if text != "-"))


def _run(task: Task, scorer: Scorer, jobs: int | None, worst: int) -> None:
    if task.method == "faults":
        tried = list(map_in_order(scorer.faults_and_failures, task.cases, jobs, task.title))
        print(f"\n{task.title}\n{built_text(added(counts for counts, _ in tried))}")
        print(*(f"  Wrong: {line}" for _, lines in tried for line in lines), sep="\n")
        return
    counted = list(map_in_order(getattr(scorer, task.method), task.cases, jobs, task.title))
    if not task.figures:
        print(f"\n{task.title}\n{built_text(added(counted))}")
        return
    seen, names = task.seen_by(scorer.model), [case.name for case in task.cases]
    title = task.title + f" (NOT A TEST: the model was trained on {seen} of these records)" * bool(seen)
    patients = {case.name: case.stored["patient"] for case in task.cases}
    report(title, dict(zip(names, counted, strict=True)), patients, task.figures, worst)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", help="a shipped model, an .onnx file or a checkpoint")
    parser.add_argument("databases", nargs="*", help=f"of: {', '.join(PARTS)} (default: all)")
    parser.add_argument("--worst", type=int, default=3, help="how many records to list (default: 3)")
    parser.add_argument("--seed", type=int, default=0, help="of the trials of `faults` (default: 0)")
    parser.add_argument("--jobs", type=int, help="processes (default: one for each core)")
    parser.add_argument(
        "--set", nargs="+", default=[], metavar="NAME=VALUE", help="try other values of the calibration or the rules"
    )
    parser.add_argument(
        "--off", nargs="+", choices=STEP_NAMES, metavar="STEP", help=f"leave out: {', '.join(STEP_NAMES)}"
    )
    parser.add_argument("--rules", action="store_true", help="leave out each in turn, and write docs/architecture.md")
    arguments = parser.parse_args()
    constants = parse_constants(arguments.set)
    warnings.simplefilter("ignore")
    info = load_model(arguments.model).info
    constants["off"] = (*info.rules.off, *(arguments.off or ()))
    if arguments.rules:
        measure_rules(Scorer(arguments.model, constants), arguments.databases or DATABASES, arguments.jobs)
        return
    scorer = Scorer(arguments.model, constants, arguments.seed)
    for part in arguments.databases or PARTS:
        for task in tasks_of(part, "val", arguments.model):
            _run(task, scorer, arguments.jobs, arguments.worst)


if __name__ == "__main__":
    main()
