"""Measure speed and memory, and write the tables of docs/performance.md.

It needs MMECG_DATA, the `train`, `dev` and `benchmark` extras, Chromium, and an otherwise idle Linux machine.
"""

import argparse
import compileall
import json
import os
import tempfile
import time
import warnings
from collections import deque
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from threadpoolctl import threadpool_limits

import mmecg
from mmecg.databases.catalogue import DS1, DS2
from mmecg.evaluation.ec57 import PROTOCOLS, count_record
from mmecg.inference import recording
from mmecg.inference.holter import first_pass, passes, second_pass
from mmecg.inference.holter.rules import align_marks
from mmecg.inference.loading import load_model
from mmecg.inference.onnx_model import OnnxModel
from mmecg.processing.filters import resample
from mmecg.readers.wfdb_annotations import read_annotations
from mmecg.records.record import Beats, Record
from mmecg.records.spans import Array
from mmecg.rendering.drawing import View, draw
from mmecg.rendering.spec import RenderSpec
from mmecg.rendering.trace import prepare_trace
from tools.benchmark.long_recordings import holter, page
from tools.benchmark.short_recordings import cohorts, printouts, short
from tools.benchmark.stopwatch import command, cpu_s
from tools.model_card.card_cells import f1_cells
from tools.model_card.doc_tables import DOCS, hardware, markdown_table, replace_section
from tools.model_card.held_out import DATA

_LOADERS = dict.fromkeys(("cascade_ecg", "faster_rcnn_ecg", "faster_rcnn_zf_ecg"), "beats")
_LOADERS |= dict.fromkeys(("cascade_strips_ecg", "rtmdet_strips_ecg", "holter_ecg"), "signals")
PAGE = DOCS / "performance.md"
MITDB = DATA / "mitdb"
_BOTH_LEADS = "the same, on both leads"
_XQRS = f"XQRS of wfdb {version('wfdb')}"  # its speed differs greatly between releases
_WARM_UP_S = 180  # long enough for the spectrum of the intervals
FEW_RECORDS = DS2[::7]  # openecg takes minutes even on these


def _unlabelled(peaks: Array) -> Beats:
    return Beats.at(peaks, ["N"] * len(peaks))


def _with_summary(record: Record) -> Beats:
    analysis = mmecg.analyze(record)
    _ = analysis.summary  # it is worked out when it is first read
    return analysis.beats


def _xqrs(record: Record) -> Beats:
    from wfdb.processing import xqrs_detect

    return _unlabelled(xqrs_detect(record.signal, record.fs_hz, verbose=False))


def _neurokit(record: Record) -> Beats:
    import neurokit2

    clean = neurokit2.ecg_clean(record.signal, round(record.fs_hz))
    return _unlabelled(neurokit2.ecg_findpeaks(clean, round(record.fs_hz))["ECG_R_Peaks"])


def _openecg(record: Record) -> Beats:
    import openecg

    codec = openecg.encode_stream(resample(record.signal, record.fs_hz, 500), 500, model=openecg.load_codec_onnx())
    events = codec.events("beat", drop_class=0)
    return Beats.at(
        [(start + stop) / 1000 * record.fs_hz for start, stop, _ in events], ["-NVQFQ"[kind] for _, _, kind in events]
    )


def tools(scratch: Path) -> None:
    detectors: dict[str, tuple[Callable[[Record], Beats], int]] = {  # each with how many of QRS, V and S it gives
        "mmecg `default`": (_with_summary, 3),
        _BOTH_LEADS: (_with_summary, 3),
        _XQRS: (_xqrs, 1),
        "sleepecg": (lambda record: _unlabelled(mmecg.find_r_peaks(record.signal, record.fs_hz, "pan-tompkins")), 1),
    }
    detectors |= {
        name: entry
        for name, entry in {"NeuroKit2": (_neurokit, 1), "openecg": (_openecg, 2)}.items()
        if find_spec(name.lower())
    }
    seconds: dict[tuple[str, str], float] = {}
    counts = {}
    for name in DS2:
        reference = read_annotations(MITDB / f"{name}.atr")
        for tool, (detector, _) in detectors.items():
            record = mmecg.read(MITDB / name, "all" if tool == _BOTH_LEADS else 0)
            if tool != "openecg" or name in FEW_RECORDS:
                if name == DS2[0]:  # imports and loading are not timed
                    detector(Record(record.signal[: round(_WARM_UP_S * record.fs_hz)], record.fs_hz))
                start = time.process_time()
                beats = detector(record)
                seconds[tool, name] = time.process_time() - start
                counts[tool, name] = count_record(reference, beats, record.fs_hz, PROTOCOLS["literature"])
    rows = []
    for title, names in (("all 22", DS2), (", ".join(FEW_RECORDS), FEW_RECORDS)):
        means = {tool: np.mean([seconds[tool, n] for n in names]) for tool in detectors if (tool, names[1]) in seconds}
        for tool, mean in means.items():
            figures = f1_cells({n: counts[tool, n] for n in names}, ["qrs", "veb", "sveb"][: detectors[tool][1]])
            rows.append([title, tool, f"{mean:.3f}", f"{mean / means[_XQRS]:.3f}", *[*figures, "-", "-"][:3]])
    replace_section(
        PAGE,
        "tools",
        markdown_table(["DS2 records", "Tool", "CPU s a record", "Of XQRS's", "QRS F1", "V F1", "S F1"], rows),
    )


def stages(scratch: Path) -> None:
    from torch.utils.flop_counter import FlopCounterMode

    record, repeats = mmecg.read(MITDB / "119"), 10
    timed = {
        "resampling, filters and gain": (recording, "prepare_traces"),
        "drawing": (first_pass, "stroke_ends"),
        "the R-CNN, with rhythms and waves": (OnnxModel, "scan"),
        "cutting out the beats": (passes, "cut_leads"),
        "describing them": (second_pass, "describe_windows"),
        "the second pass's network": (OnnxModel, "judge"),
        "placing the marks": (align_marks, "aligned_times_s"),
    }
    spent = dict.fromkeys(timed, 0.0)

    def timing(title: str, original: Any) -> Any:
        def wrapper(*arguments: Any) -> Any:
            start = time.process_time()
            result = original(*arguments)
            spent[title] += (time.process_time() - start) / repeats
            return result

        return wrapper

    mmecg.detect(record)
    for title, (owner, name) in timed.items():
        mock.patch.object(owner, name, timing(title, getattr(owner, name))).start()
    total = cpu_s(lambda: [mmecg.detect(record) for _ in range(repeats)]) / repeats
    mock.patch.stopall()
    network_s = spent["the R-CNN, with rhythms and waves"] + spent["the second pass's network"]
    spent["all else"] = total - sum(spent.values())
    rows = [
        [title, f"{1000 * seconds:.0f}", f"{100 * seconds / total:.0f} %"]
        for title, seconds in (spent | {"total": total}).items()
    ]
    load_model("mmecg://default")
    with threadpool_limits(1):
        torch_s = cpu_s(lambda: mmecg.detect(record, model="mmecg://default"), 3)
    with FlopCounterMode(display=False) as counter:
        mmecg.detect(record, model="mmecg://default")
    billions, matrix = counter.get_total_flops() / 2e9, np.ones((1024, 1024), dtype=np.float32)
    peak = 1024**3 / 1e9 / cpu_s(lambda: matrix @ matrix, 15)
    text = (
        f"The two networks do {billions:.1f} billion multiply-adds, at {billions / network_s:.0f} billion a second. "
        f"That is {100 * billions / network_s / peak:.0f} % of the {peak:.0f} billion that a float32 product of "
        f"two 1024x1024 matrices reaches on one core. Through MMDetection the record takes {torch_s:.2f} s."
    )
    replace_section(PAGE, "stages", f"{markdown_table(['Stage', 'CPU ms', 'Share'], rows)}\n\n{text}")


def start(scratch: Path) -> None:
    compileall.compile_dir(Path(mmecg.__file__).parent, quiet=1)  # as pip does, but not in an editable install
    np.savetxt(scratch / "short.csv", mmecg.read(MITDB / "119").signal[: 30 * 360], "%.3f")
    calls: dict[str, list[object]] = {
        "`mmecg --help`": ["--help"],
        "`mmecg detect`, a 30 s CSV file": ["detect", scratch / "short.csv", "--fs", 360, "--again", "--out", scratch],
    }
    rows = [[name, f"{np.median([command(*call)[0] for _ in range(9)]):.2f} s"] for name, call in calls.items()]
    replace_section(PAGE, "start", markdown_table(["In a new process", "Wall clock"], rows))


def commands(scratch: Path) -> None:
    batch = ("detect", *(MITDB / name for name in DS1 + DS2), "--again", "--out", scratch / "out", "--jobs")
    one, two = (np.median([command(*batch, jobs)[0] for _ in range(3)]) for jobs in (1, 2))
    rows = [
        ["`mmecg detect`, 44 records, `--jobs 1`", f"{one:.1f} s"],
        ["the same, `--jobs 2`", f"{two:.1f} s, {one / two:.2f} times as fast"],
        [
            "`mmecg convert`, 44 records to strips",
            f"{command('convert', MITDB, scratch / 'strips', '--database', 'mitdb')[0]:.1f} s",
        ],
    ]
    replace_section(PAGE, "commands", markdown_table(["Command", "Wall clock"], rows))


def _drawing_ms() -> tuple[float, float]:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    spec = RenderSpec()
    values = prepare_trace(mmecg.read(MITDB / "119").signal, 360, spec).values
    starts = range(0, len(values) - spec.width_px, spec.width_px)

    def with_matplotlib(start: int) -> Array:
        canvas = FigureCanvasAgg(Figure((spec.width_px / 64, spec.height_px / 64), dpi=64))
        axes = canvas.figure.add_axes((0, 0, 1, 1), xlim=(0, spec.width_px), ylim=(spec.height_px, 0))
        axes.set_axis_off()
        axes.plot(View(spec, 0).to_y(values[start : start + spec.width_px + 1]), "k", linewidth=72 / 64)
        canvas.draw()
        return np.asarray(canvas.buffer_rgba())[:, :, 0].copy()

    ours = cpu_s(lambda: [draw(values, View(spec, start)).copy() for start in starts], 9)
    return 1000 * ours / len(starts), 1000 * cpu_s(lambda: list(map(with_matplotlib, starts)), 3) / len(starts)


def _loader_rows(scratch: Path) -> list[list[str]]:
    """The images a second from one data worker of each config for GPUs, and of the Holter model's."""
    from mmdet.registry import DATASETS
    from mmengine.registry import init_default_scope

    from mmecg.plugins.engine.configs import load_config

    beats = ("--split", "paper", "--balance", 200, "--records", "106,119")
    command("convert", MITDB, scratch / "beats", "--database", "mitdb", *beats)
    init_default_scope("mmdet")
    rows = []
    for name, data in _LOADERS.items():
        dataset = DATASETS.build(load_config(name, {"data_root": str(scratch / data)}).train_dataloader.dataset)
        count = min(len(dataset), 400)
        seconds = cpu_s(partial(deque, map(dataset.__getitem__, range(count)), 0))
        rows.append([f"One data worker of `{name}.py`", f"{count / seconds:.0f} images a second"])
    sizes = [path.stat().st_size for path in (scratch / "beats").rglob("*.png")]
    return [*rows, ["An image of 500x375, on disk", f"{np.mean(sizes) / 1000:.1f} kB"]]


def training(scratch: Path) -> None:
    command(
        "convert",
        MITDB,
        scratch / "signals",
        "--database",
        "mitdb",
        "--no-images",
        "--lead",
        "all",
        "--records",
        ",".join(DS1[:8]),
    )
    command(
        "train",
        "holter_ecg",
        "--work-dir",
        scratch / "run",
        "--cfg-options",
        f"data_root={scratch / 'signals'}",
        "max_iters=250",
        "train_dataloader.num_workers=1",
    )
    log = [json.loads(line) for line in next(scratch.glob("run/*/vis_data/scalars.json")).read_text().splitlines()]
    step_s, wait_s = np.mean([(entry["time"], entry["data_time"]) for entry in log[1:] if "loss" in entry], axis=0)
    ours_ms, matplotlib_ms = _drawing_ms()
    rows = [
        ["A step of `holter_ecg.py`, with one data worker", f"{1000 * step_s:.0f} ms"],
        ["Of that, waiting for data", f"{100 * wait_s / step_s:.1f} %"],
        ["Drawing a 10 s strip", f"{ours_ms:.3f} ms"],
        [
            "The same with Matplotlib, a figure a strip",
            f"{matplotlib_ms:.1f} ms, {matplotlib_ms / ours_ms:.0f} times as long",
        ],
        *_loader_rows(scratch),
    ]
    replace_section(PAGE, "training", markdown_table(["What", "Measured"], rows))


def main() -> None:
    every_part = (tools, stages, start, commands, short, printouts, cohorts, holter, page, training)
    parts = {part.__name__: part for part in every_part}
    parser = argparse.ArgumentParser("python -m tools.benchmark", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of: {', '.join(parts)} (default: all)")
    names = parser.parse_args().parts or list(parts)
    if unknown := set(names) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    warnings.simplefilter("ignore")
    os.environ["OMP_NUM_THREADS"] = "1"
    replace_section(PAGE, "hardware", f"Hardware: {hardware()}; no GPU.")
    for name in names:
        with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
            parts[name](Path(scratch))


if __name__ == "__main__":
    main()
