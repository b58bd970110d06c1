"""Join the shards of `mmecg convert --shard` into one dataset."""

from argparse import ArgumentParser, Namespace
from pathlib import Path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("dataset", type=Path, help="the output folder that the shards were converted into")


def run(arguments: Namespace) -> None:
    from mmecg.conversion.convert import merge_shards

    merge_shards(arguments.dataset)
    print(f"{arguments.dataset} is complete.")
