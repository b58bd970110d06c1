"""Running the zoo's commands, and keeping what they measure."""

import json
import os
import re
import shlex
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mmecg.utils.files import read_json, write_json
from tools.zoo.rows import FOLDERS

CONFIGS = Path(__file__).parents[2] / "configs"
_CURVE_KEYS = ("bbox_mAP_50", "accuracy", "overall_accuracy", "sensitivity", "specificity", "qrs_f1", "V_f1")


@dataclass(frozen=True)
class Sources:
    """The folders that the words MITDB, SVDB and INCARTDB stand for in a command."""

    mitdb: Path
    svdb: Path
    incartdb: Path

    def resolve(self, word: str) -> str:
        name, slash, rest = word.partition("/")
        folders = {"MITDB": self.mitdb, "SVDB": self.svdb, "INCARTDB": self.incartdb}
        return f"{folders.get(name, name)}{slash}{rest}"


def result_file(name: str, protocol: str) -> Path:
    """For the protocol "validation", the file of the row's curves."""
    return CONFIGS / FOLDERS[name] / "results" / f"{name}-{protocol}.json"


def _words(command: str, sources: Sources) -> list[str]:
    program, *arguments = (sources.resolve(word) for word in shlex.split(command))
    print(f"{time.strftime('%X')} {command}", flush=True)
    return [sys.executable, *(["-m", "mmecg"] if program == "mmecg" else []), *arguments]


def run(command: str, sources: Sources) -> float:
    """Run one command, and return the minutes of CPU time that it took."""
    before = os.times()
    subprocess.run(_words(command, sources), check=True)
    after = os.times()
    return round((after.children_user + after.children_system - before.children_user - before.children_system) / 60, 1)


def output_of(command: str, sources: Sources) -> str:
    return subprocess.run(_words(command, sources), check=True, stdout=subprocess.PIPE, text=True).stdout


def convert_once(command: str, sources: Sources) -> None:
    if not Path(shlex.split(command)[3]).exists():
        run(command, sources)


def _validation_curve(work_dir: Path) -> list[dict[str, float]]:
    entries = map(json.loads, max(work_dir.glob("*/vis_data/scalars.json")).read_text().splitlines())
    return [
        {"step": entry["step"]}
        | {key: round(value, 4) for key, value in entry.items() if key.split("/")[-1] in _CURVE_KEYS}
        for entry in entries
        if "loss" not in entry
    ]


def _gpu_time(work_dir: Path, seconds: float) -> dict[str, Any]:
    """Empty if the latest run used no GPU."""
    device = re.search(r"Device: cuda \((.*)\)", max(work_dir.glob("*/*.log")).read_text())
    return {"gpu": device[1], "gpu_minutes": round(seconds / 60, 1)} if device else {}


def trained(command: str, work_dir: Path, sources: Sources) -> dict[str, Any]:
    """Train, unless this very command has been run there. Returns the command, its minutes and its curve."""
    receipt = work_dir / "trained.json"
    if not receipt.exists() or read_json(receipt)["command"] != command:
        started = time.monotonic()
        times = {"cpu_minutes": run(command, sources)} | _gpu_time(work_dir, time.monotonic() - started)
        write_json(receipt, {"command": command, **times, "curve": _validation_curve(work_dir)})
    return read_json(receipt)


def train_once(name: str, command: str, work_dir: Path, sources: Sources) -> dict[str, Any]:
    """Train a row, keep its validation curve, and return the times that its result stores."""
    receipt = trained(command, work_dir, sources)
    if receipt["curve"]:
        curves = result_file(name, "validation")
        others = [other for other in (read_json(curves) if curves.exists() else []) if other["command"] != command]
        write_json(curves, [*others, receipt], indent=1)
    return {key: value for key, value in receipt.items() if key not in ("command", "curve")}
