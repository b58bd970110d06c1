"""Write the signals on a PDF, a scan or a photo of an ECG as a WFDB record."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from mmecg.cli.arguments import add_jobs, add_page_options, page_options
from mmecg.cli.outcomes import print_outcomes


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("inputs", type=Path, nargs="+", metavar="INPUT", help="a PDF or a picture, or a folder of them")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for NAME.hea and NAME.dat")
    parser.add_argument("--recursive", action="store_true", help="search the folders inside a folder too")
    add_page_options(parser)
    add_jobs(parser)


def run(arguments: Namespace) -> int:
    from mmecg.cli.digitizing import digitize_files

    options = page_options(arguments)
    return print_outcomes(digitize_files(arguments.inputs, arguments.out, options, arguments.recursive, arguments.jobs))
