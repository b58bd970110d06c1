"""What a few answers gain, with the reference as the reviewer.

Run as a module, it prints the table for the validation patients. `evaluate_models answers` scores the test patients.
"""

import sys
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

import mmecg
from mmecg.databases.catalogue import DATABASES, DS2, SVDB_TESTED
from mmecg.evaluation.ec57 import PROTOCOLS, Counts, compare, count_record
from mmecg.readers.paths import recording_name, recordings_in
from mmecg.readers.wfdb_annotations import read_annotations
from mmecg.records.labels import class_letters
from mmecg.utils.parallel import map_in_order
from tools.model_card.card_cells import f1_cells
from tools.model_card.doc_tables import DOCS, markdown_table, replace_section
from tools.model_card.held_out import DATA

_ROWS = ("0", "10", "20", "10, one of them wrong")
_CLEARLY_WORSE = 10  # further errors


def _trials(job: tuple[Path, str]) -> list[list[Counts]]:
    """For each of _ROWS, the counts of each trial. An answered beat is scored with the model's own label."""
    path, model = job
    analysis = mmecg.analyze(mmecg.read(path, "all"), model=model)
    reference, beats, protocol = read_annotations(path.with_suffix(".atr")), analysis.beats, PROTOCOLS["literature"]
    in_reference, in_test = compare(reference, beats, analysis.fs_hz, protocol)
    classes = class_letters(reference.beats.label)
    truth = {found: classes[true] for true, found in zip(in_reference, in_test, strict=True) if min(true, found) >= 0}

    def counted(answers: dict[int, str]) -> Counts:
        labels = analysis.learn(answers).beats.label.copy()
        labels[list(answers)] = beats.label[list(answers)]
        return count_record(reference, replace(beats, label=labels), analysis.fs_hz, protocol)

    none, ten, twenty = ({at: truth[at] for at in analysis.questions(n) if at in truth} for n in (0, 10, 20))
    wrong = [ten | {at: "S" if label == "N" else "N"} for at, label in ten.items()]
    return [list(map(counted, trials)) for trials in ([none], [ten], [twenty], wrong)]


def _errors(counts: Counts) -> float:
    """The missed and the false beats of V and S."""
    return sum(counts[key][1] - counts[key][0] for key in ("veb_se", "veb_pp", "sveb_se", "sveb_pp"))


def _rows(title: str, paths: Sequence[Path], model: str) -> list[list[str]]:
    records, rows = list(map_in_order(_trials, [(path, model) for path in paths], 1)), []
    for row, answers in enumerate(_ROWS):
        means = {
            path.name: {key: tuple(np.mean([trial[key] for trial in trials[row]], axis=0)) for key in trials[0][0]}
            for path, trials in zip(paths, records, strict=True)
        }
        added = np.array([_errors(trial) - _errors(trials[0][0]) for trials in records for trial in trials[row]])
        harm = [f"{np.sum(added > _CLEARLY_WORSE)} of {len(added)}", f"{max(0, added.max()):.0f}"] if row else ["", ""]
        rows.append([f"{title}, {len(paths)}" * (not row), answers, *f1_cells(means, ["veb", "sveb"]), *harm])
    return rows


def _table(model: str, svdb: Sequence[str], mitdb: Sequence[str], mitdb_title: str) -> str:
    rows = _rows("SVDB", [DATA / "svdb" / name for name in svdb], model)
    rows += _rows(mitdb_title, [DATA / "mitdb" / name for name in mitdb], model)
    return markdown_table(["Patients", "Answers", "V F1", "S F1", "Clearly worse", "Most errors added"], rows)


def answers(held_out: str) -> None:
    replace_section(DOCS / "review.md", "answers", _table(held_out, SVDB_TESTED, DS2, "DS2"))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    svdb, mitdb = (
        [
            name
            for name in map(recording_name, recordings_in(DATA / database))
            if name in DATABASES[database].val_records
        ]
        for database in ("svdb", "mitdb")
    )
    print(_table(sys.argv[1], svdb, mitdb, "MIT-BIH"))
