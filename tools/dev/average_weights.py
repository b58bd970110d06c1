"""Average the weights of runs that began at one checkpoint and differ in their seed. All else is the first run's."""

import argparse
from pathlib import Path

import torch

from mmecg.plugins.serialization.safe_loading import load_local


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the checkpoint to write")
    parser.add_argument("checkpoints", type=Path, nargs="+")
    arguments = parser.parse_args()
    first, *others = map(load_local, arguments.checkpoints)
    weights = {
        name: torch.stack([weight, *(other["state_dict"][name] for other in others)]).mean(dim=0)
        if weight.is_floating_point()
        else weight
        for name, weight in first["state_dict"].items()
    }
    torch.save({"meta": first["meta"], "state_dict": weights}, arguments.out)


if __name__ == "__main__":
    main()
