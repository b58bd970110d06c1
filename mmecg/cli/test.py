"""Evaluate a checkpoint, with the arguments of MMDetection's tools/test.py."""

from argparse import ArgumentParser, Namespace

from mmecg.cli.arguments import add_config, add_launcher
from mmecg.utils.devices import ask_for


def add_arguments(parser: ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("checkpoint", help="a .pth file, mmecg://default or mmecg://ds1")
    parser.add_argument("--out", help="write the predictions to this .pkl file")
    parser.add_argument("--show", action="store_true", help="show the predictions")
    parser.add_argument("--show-dir", help="draw the predictions into this folder of the run")
    parser.add_argument("--wait-time", type=float, default=2, help="seconds that --show waits on an image")
    parser.add_argument("--tta", action="store_true", help="refused: it would mirror time")
    add_launcher(parser)


def run(arguments: Namespace) -> None:
    ask_for(arguments.device)
    from mmecg.plugins.engine.running import test

    test(arguments)
