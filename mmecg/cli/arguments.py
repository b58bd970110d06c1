"""Arguments that several commands share."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from pathlib import Path

from mmecg.records.page_layouts import PageOptions


def positive_int(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def pair(separator: str, example: str) -> Callable[[str], tuple[int, int]]:
    def parse(text: str) -> tuple[int, int]:
        if not (found := re.fullmatch(rf"(\d+){separator}(\d+)", text)):
            raise ArgumentTypeError(f"{text!r} is not of the form {example}")
        return int(found[1]), int(found[2])

    return parse


shard = pair("/", "0/8")


def add_jobs(parser: ArgumentParser) -> None:
    parser.add_argument("--jobs", type=positive_int, metavar="N", help="processes (default: one for each core)")


def add_config(parser: ArgumentParser) -> None:
    parser.add_argument("config", help="a config file, or the name of a packaged one such as holter_ecg")
    parser.add_argument("--device", choices=["cpu", "cuda"], help="default: a GPU, where the machine has one")
    parser.add_argument("--work-dir", help="where logs and checkpoints go (default: work_dirs/CONFIG)")
    parser.add_argument(
        "--cfg-options",
        nargs="+",
        action="extend",
        metavar="KEY=VALUE",
        help="change the config; data_root, noise_root, num_classes and max_iters change every place that uses them",
    )


def add_model_on_datasets(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("model", help="a shipped model, or a .onnx or .pth file")
    add("datasets", type=Path, nargs="+", metavar="DATASET", help="a folder that `mmecg convert` wrote")
    add("--split", default="val", help="the split of each dataset (default: val)")
    add("--set", nargs="+", default=[], metavar="NAME=VALUE", help="change a Holter model's calibration or rules")
    add("--config", help="the config, for a checkpoint with custom parts")
    add_jobs(parser)


def add_model_and_leads(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--model", default="default", help="default, default-3, ds1, cascade, or a .onnx or .pth file")
    add("--config", help="the config, for a checkpoint with custom parts")
    add("--device", default="cpu", help="cpu (default) or cuda")
    add("--lead", help="a name, a position from 0, several with commas, or `all` (default: up to three ECG leads)")
    add("--fs", type=float, metavar="HZ", help="the sampling rate; it overrides the file's")


def add_launcher(parser: ArgumentParser) -> None:
    parser.add_argument("--launcher", choices=["none", "pytorch", "slurm", "mpi"], default="none")
    parser.add_argument("--local_rank", "--local-rank", type=int, default=0)


def add_inputs(parser: ArgumentParser, out_help: str) -> None:
    parser.add_argument("inputs", type=Path, nargs="+", metavar="INPUT", help="a recording, or a folder of them")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help=out_help)
    parser.add_argument("--recursive", action="store_true", help="search the folders inside a folder too")
    parser.add_argument("--reference", default="atr", metavar="EXT", help="annotations that the page compares with")


def add_page_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("a PDF or a picture, where what is found is wrong").add_argument
    add(
        "--layout", help="3x4, 6x2, 6x1, 12x1, 3x1, 2x1, 3x2 or 4x3; or rows, for one lead that goes on from row to row"
    )
    add("--speed", type=float, metavar="MM_S", help="the paper speed, such as 25 or 50")
    add("--gain", type=float, metavar="MM_MV", help="the gain, such as 10")
    add("--row-seconds", type=float, metavar="S", help="the time that the longest row spans, such as 10")
    add("--upright", action="store_true", help="read a picture as it is shown, and never turn or mirror it")
    add("--page-model", type=Path, metavar="FILE", help="your own exported page model, for scans and photos")


def page_options(arguments: Namespace) -> PageOptions:
    return PageOptions(
        arguments.layout,
        arguments.speed,
        arguments.gain,
        arguments.page_model,
        arguments.row_seconds,
        arguments.upright,
    )
