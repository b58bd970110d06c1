"""Running the examples on a page of the manual, in this process and shrunk."""

import re
import shutil
import subprocess
from pathlib import Path

from helpers import ROOT, mmecg

# Bash expands the loops, variables and patterns of each block, and prints each command in place of running it.
_PRINTING = "".join(
    f"{name}() {{ printf '%s\\t' {name} \"$@\"; echo; }}\n" for name in ("mmecg", "cp", "make", "pip", "python")
)
_SYNTHETIC = {"mitdb": 0, "svdb": 1, "incartdb": 2}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def commands(block):
    printed = subprocess.run(["bash", "-ec", _PRINTING + block], capture_output=True, text=True, check=True).stdout
    return [line.split("\t")[:-1] for line in printed.splitlines()]


def run_block(block):
    """Synthetic patients stand in for a download. Installing, and the scripts in a clone, are tested elsewhere."""
    for program, *arguments in commands(block):
        if program == "cp":
            for path in arguments[:-1]:
                shutil.copy(path, arguments[-1])
        elif program == "mmecg" and arguments[0] == "download":
            folder, seed = Path("data", arguments[1]), _SYNTHETIC[arguments[1]]
            assert mmecg("synth", folder, "--patients", 4, "--seconds", 12, "--seed", seed) == 0
        elif program == "mmecg":
            assert mmecg(*arguments) == 0, arguments


def run_page(page, changes=()):
    for block in blocks(page, "bash"):
        for pattern, replacement in {r" --database \w+": "", **dict(changes)}.items():
            block = re.sub(pattern, replacement, block)
        run_block(block)
