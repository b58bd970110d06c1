"""The model card's figures of two Holter models on the same patients, with a paired test of each difference.

Use the validation patients to choose a model. Use `--split test` once, to report on the model that you chose.
"""

import argparse
import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from mmecg.evaluation.ec57 import Counts
from mmecg.evaluation.paired_test import Difference, paired_difference
from mmecg.evaluation.pooling import added, patient_weights, ratios
from mmecg.utils.parallel import map_in_order
from tools.model_card.doc_tables import markdown_table
from tools.model_card.validate import PARTS, Scorer, figure_text, tasks_of

_LEVEL = 0.05


def difference_in(
    figure: str, first: Sequence[Counts], second: Sequence[Counts], patients: Sequence[str]
) -> Difference | None:
    """`second` minus `first`. Each has the counts of the same records, and `patients` says whose those are."""
    patient = np.unique(patients, return_inverse=True)[1]
    weights, samples = patient_weights(patient.max() + 1)[:, patient], []
    for records in (first, second):
        part, whole = (weights @ np.array([(counts | ratios(counts)).get(figure, (0, 0)) for counts in records])).T
        samples.append(np.divide(part, whole, out=np.full(len(part), np.nan), where=whole > 0)[None])
    return paired_difference(samples[0], samples[1], patient.max() + 1)


def _rows(part: str, models: Sequence[str], split: str, jobs: int | None) -> Iterator[list[str]]:
    for task in tasks_of(part, split, models[-1]):
        for model in models:
            if seen := task.seen_by(model):
                print(f"{task.title}: {model} was trained or calibrated on {seen} of these records, which favours it.")
        first, second = (
            list(map_in_order(getattr(Scorer(model, {}), task.method), task.cases, jobs, task.title))
            for model in models
        )
        totals, patients = (added(first), added(second)), [case.stored["patient"] for case in task.cases]
        for figure in task.figures or totals[1]:
            if (difference := difference_in(figure, first, second, patients)) and difference.p is not None:
                verdict = ("higher" if difference.value > 0 else "lower") * (difference.p < _LEVEL)
                texts = (figure_text(total, figure) for total in totals)
                yield [task.title, figure, *texts, f"{difference.p:.3f}", verdict]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("baseline", help="a shipped model, an .onnx file or a checkpoint")
    parser.add_argument("model", help="the same. Its training decides which patients are new.")
    parser.add_argument("parts", nargs="*", help=f"of: {', '.join(PARTS)} (default: all)")
    parser.add_argument("--split", choices=("val", "test"), default="val")
    parser.add_argument("--jobs", type=int, help="processes (default: one for each core)")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)}")
    warnings.simplefilter("ignore")
    header = ["Patients", "Figure", "Baseline", "Model", "p", f"At p < {_LEVEL}"]
    for part in arguments.parts or PARTS:
        rows = _rows(part, (arguments.baseline, arguments.model), arguments.split, arguments.jobs)
        print(markdown_table(header, list(rows)), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
