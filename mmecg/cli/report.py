"""Apply the saved edits and the corrected CSV files, and rebuild the results."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from mmecg.cli.arguments import add_inputs
from mmecg.cli.outcomes import print_outcomes


def add_arguments(parser: ArgumentParser) -> None:
    add_inputs(parser, "the folder in which `mmecg detect` left the results")
    parser.add_argument(
        "--edits",
        type=Path,
        action="append",
        default=[],
        metavar="PATH",
        help="a file of edits, or a folder such as ~/Downloads (the results folder is always searched)",
    )
    parser.add_argument("--page-model", type=Path, metavar="FILE", help="the page model that `mmecg detect` used")


def run(arguments: Namespace) -> int:
    from mmecg.cli.rebuilding import rebuild_results

    options = (arguments.out, arguments.reference, arguments.recursive, arguments.page_model, arguments.edits)
    return print_outcomes(rebuild_results(arguments.inputs, *options))
