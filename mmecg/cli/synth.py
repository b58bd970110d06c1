"""Write synthetic patients with N, S, V and F beats, as annotated WFDB records."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from mmecg.cli.arguments import positive_int
from mmecg.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("out", type=Path)
    parser.add_argument("--patients", type=positive_int, default=20)
    parser.add_argument("--seconds", type=positive_int, default=180, help="the length of each record")
    parser.add_argument("--seed", type=int, default=0)


def run(arguments: Namespace) -> None:
    from mmecg.databases.synthetic import write_synthetic_patients

    if arguments.seed < 0:
        raise InputError("--seed cannot be negative.")
    write_synthetic_patients(arguments.out, arguments.patients, arguments.seconds, arguments.seed)
    print(f"Wrote {arguments.patients} synthetic patients to {arguments.out}")
