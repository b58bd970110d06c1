"""Score a model on the validation patients of converted datasets, and list the worst records."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from mmecg.cli.arguments import add_model_on_datasets, positive_int

_WORST = 5


def add_arguments(parser: ArgumentParser) -> None:
    add_model_on_datasets(parser)
    parser.add_argument(
        "--leads", type=positive_int, default=1, metavar="N", help="the number of leads to use (default: 1)"
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="keep the results, for `mmecg compare` and `mmecg plot`"
    )


def run(arguments: Namespace) -> None:
    from mmecg.evaluation.results import RunOrigin, write_test_result
    from mmecg.evaluation.score_table import score_table
    from mmecg.evaluation.validation import AdjustedModel, errors_of, open_records, parse_constants, validate

    model = AdjustedModel(arguments.model, parse_constants(arguments.set), arguments.config)
    records = open_records(arguments.datasets, arguments.split, model.load())
    scores, predictions = validate(model, records, arguments.leads, arguments.jobs)
    print(f"Split: {arguments.split}. Percent, with 95 % intervals by bootstrap over patients.")
    print(score_table(scores.records, scores.to_dict()))
    errors = {name: wrong for name, counts in scores.records.items() if (wrong := errors_of(counts))}
    if errors:
        print("\nThe records with the most false negatives plus false positives:")
    for name in sorted(errors, key=lambda name: -sum(errors[name].values()))[:_WORST]:
        print(f"  {name}: {', '.join(f'{title} {count:,}' for title, count in errors[name].items())}")
    if scores.trained_on:
        print(f"\nThe model has seen the patients of {len(scores.trained_on):,} of these records, so this is no test.")
    if arguments.out:
        scores.save(arguments.out)
        predictions.save(arguments.out)
        write_test_result(
            arguments.out, predictions.protocol, scores.metrics("records/"), RunOrigin(None, None), scores.trained_on
        )
