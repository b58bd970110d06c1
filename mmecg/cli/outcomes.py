"""The outcome for each input file, and printing it."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass, field

PROCESS_DIED = "crashed the process that read it, or took all of the memory. Export or save it again."


@dataclass(frozen=True)
class Outcome:
    message: str
    failed: bool = False
    warnings: list[str] = field(default_factory=list)


def print_outcomes(outcomes: Iterable[Outcome]) -> int:
    """Print each as it comes, above any progress bar, and return the command's status."""
    from tqdm import tqdm

    failed = False
    for outcome in outcomes:
        failed |= outcome.failed
        tqdm.write("mmecg: " * outcome.failed + outcome.message, sys.stderr if outcome.failed else sys.stdout)
        for warning in outcome.warnings:
            tqdm.write(f"mmecg: warning: {warning}", sys.stderr)
    return 2 if failed else 0
