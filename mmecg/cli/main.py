"""The `mmecg` command."""

import argparse
import io
import sys
import warnings
from collections.abc import Callable, Sequence
from importlib import import_module

from mmecg import __version__
from mmecg.errors import InputError

COMMANDS = (
    *("detect", "digitize", "report", "explain", "summarize", "score"),
    *("download", "synth", "convert", "merge", "inspect"),
    *("adapt", "train", "test", "crossval", "baseline"),
    *("validate", "calibrate", "compare", "plot", "export", "doctor"),
)
USER_ERROR = 2


def run_guarded(run: Callable[[argparse.Namespace], int | None], arguments: argparse.Namespace) -> int:
    """Run a command. A user's mistake ends as one message and status 2."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a file name may hold bytes that are no text
    warnings.filterwarnings("ignore", category=FutureWarning, module="mmdet")  # a user can do nothing about them
    try:
        status = run(arguments) or 0
        sys.stdout.flush()  # so that a full disk is reported here
        return status
    except KeyboardInterrupt:
        print("mmecg: interrupted.", file=sys.stderr)
        return 130
    except Exception as error:
        # mmengine and torch's data workers wrap an error in their own.
        cause: BaseException | None = error
        while cause is not None and not isinstance(cause, InputError):
            cause = cause.__cause__ or cause.__context__
        if cause is None and not (isinstance(error, OSError) and error.strerror):
            raise
        print(f"mmecg: {cause or error}", file=sys.stderr)
        return USER_ERROR


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="mmecg", description="Find and label heartbeats. Research software, not a medical device."
    )
    parser.add_argument("--version", action="version", version=f"mmecg {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in COMMANDS:
        module = import_module(f"mmecg.cli.{name}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    arguments = parser.parse_args(argv)
    return run_guarded(arguments.run, arguments)
