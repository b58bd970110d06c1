"""Evaluate a checkpoint. The same as `mmecg test`."""

import sys

from mmecg.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["test", *sys.argv[1:]]))
