"""Train a model, with the arguments of MMDetection's tools/train.py."""

from argparse import ArgumentParser, Namespace

from mmecg.cli.arguments import add_config, add_launcher
from mmecg.utils.devices import ask_for


def add_arguments(parser: ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("--amp", action="store_true", help="mixed precision (bfloat16 on a CPU)")
    parser.add_argument("--auto-scale-lr", action="store_true", help="scale the learning rate with the total batch")
    parser.add_argument("--resume", nargs="?", const="auto", help="from this checkpoint, or the last in the work dir")
    add_launcher(parser)


def run(arguments: Namespace) -> None:
    ask_for(arguments.device)
    from mmecg.plugins.engine.running import train

    train(arguments)
