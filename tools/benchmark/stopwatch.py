"""Timing a call, and a command with its memory."""

import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np


def cpu_s(work: Callable[[], Any], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return float(np.median(times))


def command(*arguments: object) -> tuple[float, float]:
    """Run `mmecg`, and return its wall-clock seconds and its peak memory in MB."""
    # Through a small parent: a child's peak starts from that of the process that forks it.
    watcher = (
        "import resource, subprocess as s, sys, time; t = time.perf_counter();"
        "s.run(sys.argv[1:], check=True, stdout=s.DEVNULL, stderr=s.DEVNULL);"
        "print(time.perf_counter() - t, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e6)"
    )
    words = [sys.executable, "-c", watcher, sys.executable, "-m", "mmecg", *map(str, arguments)]
    wall_s, peak_mb = map(float, subprocess.check_output(words).split())
    return wall_s, peak_mb
