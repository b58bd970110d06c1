"""Write a config that trains one of MMDetection's box detectors on a converted dataset."""

import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path

from mmecg.errors import InputError
from mmecg.utils.ownership import check_replaceable, replaceable_files


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("config", help="a config file, or a name such as mmdet::atss/atss_r50_fpn_1x_coco.py")
    add("dataset", type=Path, help="a folder that `mmecg convert` wrote")
    add("--out", type=Path, required=True, metavar="FILE", help="the new config, which ends in .py")
    add("--from-scratch", action="store_true", help="start from random weights, so that training downloads nothing")


def run(arguments: Namespace) -> None:
    out = arguments.out
    if out.suffix != ".py" or out.resolve() == Path(arguments.config).resolve():
        raise InputError(f"{out}: must be a new file that ends in .py.")
    check_replaceable(out)
    from mmecg.plugins.adapt.adapting import adapt

    text, remarks = adapt(arguments.config, arguments.dataset, out.parent, arguments.from_scratch)
    with replaceable_files(out.parent) as scratch:
        (scratch / out.name).write_text(text, encoding="utf-8")
    print(*remarks, f"Wrote {out}. To train it: mmecg train {shlex.quote(str(out))}", sep="\n")
