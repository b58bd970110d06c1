"""Train a model. The same as `mmecg train`."""

import sys

from mmecg.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["train", *sys.argv[1:]]))
