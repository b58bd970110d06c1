"""Print each command's help as Markdown, for `make docs`."""

import os
from argparse import ArgumentParser
from importlib import import_module

from mmecg.cli.main import COMMANDS


def main() -> None:
    os.environ["COLUMNS"] = "110"
    for name in COMMANDS:
        module = import_module(f"mmecg.cli.{name}")
        parser = ArgumentParser(f"mmecg {name}", description=module.__doc__, add_help=False)
        module.add_arguments(parser)
        print(f"\n## mmecg {name}\n\n```text\n{parser.format_help()}```")


if __name__ == "__main__":
    main()
