"""Fit and test an SVM, K-means or always-N baseline on a dataset of single beats."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from mmecg.cli.arguments import positive_int


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("method", choices=["svm", "nmf-svm", "kmeans", "annealed-kmeans", "always-n"])
    parser.add_argument("dataset", type=Path, help="a dataset converted with --layout beat")
    parser.add_argument("--work-dir", type=Path, help="where the results go (default: work_dirs/METHOD)")
    parser.add_argument("--max-beats", type=positive_int, default=15_000, metavar="N", help="training beats to use")
    parser.add_argument("--seed", type=int, default=0)


def run(arguments: Namespace) -> None:
    from mmecg.conversion.stored import StoredDataset
    from mmecg.evaluation.baselines import run_baseline
    from mmecg.evaluation.confusion import confusion_table
    from mmecg.evaluation.results import RunOrigin, write_test_result

    dataset = StoredDataset.open(arguments.dataset)
    predictions = run_baseline(dataset, arguments.method, arguments.max_beats, arguments.seed)
    work_dir = arguments.work_dir or Path("work_dirs", arguments.method)
    predictions.save(work_dir)
    origin = RunOrigin(f"{arguments.method} on {arguments.max_beats} beats of {arguments.dataset.name}", arguments.seed)
    metrics = {f"beats/{name}": value for name, value in predictions.figures().items()}
    write_test_result(work_dir, dataset.protocol, metrics, origin)
    print(f"Given R peaks, in percent. Protocol: {dataset.protocol}")
    print(confusion_table(predictions.confusion(), predictions.classes))
