"""Train on each fold of a dataset converted with --folds, keep the best model, and test it."""

from argparse import ArgumentParser, Namespace

from mmecg.cli.arguments import add_config, positive_int
from mmecg.utils.devices import ask_for


def add_arguments(parser: ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("--ranks", type=positive_int, default=1, help="GPUs (or CPU processes) for each fold")
    parser.add_argument("--amp", action="store_true", help="mixed precision (bfloat16 on a CPU)")


def run(arguments: Namespace) -> None:
    ask_for(arguments.device)
    from mmecg.plugins.engine.cross_validation import cross_validate

    cross_validate(arguments)
