"""Download a database from PhysioNet. Run it again to resume."""

from argparse import ArgumentParser, Namespace
from pathlib import Path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("database", help="a database that `mmecg convert` knows, nstdb (noise), nsrdb or afdb")
    parser.add_argument("out", type=Path, nargs="?", help="default: data/DATABASE")
    parser.add_argument("--no-signals", action="store_true", help="fetch only the headers and the annotations")
    parser.add_argument("--base-url", help="a mirror of PhysioNet's files")


def run(arguments: Namespace) -> None:
    from mmecg.databases.download import PHYSIONET, download

    folder = arguments.out or Path("data", arguments.database)
    fetched, verified = download(arguments.database, folder, arguments.base_url or PHYSIONET, not arguments.no_signals)
    state = "complete and verified" if verified else "complete, but not verified, as the server has no SHA256SUMS.txt"
    print(f"{folder} is {state} ({fetched} files fetched). Cite the database and PhysioNet.")
