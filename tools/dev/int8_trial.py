"""The part of benchmark.py that tries convolutions in int8.

It takes `default-2`, which has the convolutions of `default`. The quantiser does not reach into the latter's branches.
"""

import time
from pathlib import Path
from typing import Any
from unittest import mock

from doc_tables import DOCS, replace_section
from held_out import DATA, DATABASES, cases
from validate import FIGURES, Scorer

import mmecg
from mmecg.databases.catalogue import DS1
from mmecg.evaluation.pooling import added, ratios
from mmecg.inference.loading import load_model
from mmecg.inference.onnx_model import OnnxModel, blank_inputs
from mmecg.inference.shipped import shipped_file
from mmecg.rendering.drawing import draw_leads

_MODEL, _ALLOWED_CHANGE = "default-2", 0.1
_CALIBRATION_S = 30


def _quantise(out: Path) -> None:
    """The ranges of the activations come from the start of each DS1 record."""
    import onnx
    from onnxruntime import quantization

    with mock.patch.object(OnnxModel, "scan", autospec=True, side_effect=OnnxModel.scan) as scan:
        for name in DS1:
            mmecg.analyze(mmecg.read(DATA / "mitdb" / name).signal[: _CALIBRATION_S * 360], 360, _MODEL)
    blank = blank_inputs(info := load_model(_MODEL).info)
    blank = {given.name: blank[given.name] for given in onnx.load(shipped_file(_MODEL, ".onnx")).graph.input}
    inputs = (blank | {"image": draw_leads(call.args[1], info.spec.height_px)} for call in scan.call_args_list)
    reader: Any = mock.Mock(spec=["get_next"], get_next=lambda: next(inputs, None))
    quantization.quantize_static(
        shipped_file(_MODEL, ".onnx"),
        out,
        reader,
        op_types_to_quantize=["Conv"],
        per_channel=True,
        reduce_range=True,  # without VNNI, sums of full-range products overflow
        activation_type=quantization.QuantType.QUInt8,
    )


def _percentages(database: str, model: str) -> dict[str, float]:
    total = added(map(Scorer(model, {}), cases(database, "val", _MODEL)))
    shares = {name: pair for name, pair in (total | ratios(total)).items() if name in FIGURES[database] and pair[1]}
    counts = ("false_emergencies", "false_blocks", "false_vt_s")  # in so many hours
    return {name: 100 * part / whole for name, (part, whole) in shares.items() if name not in counts}


def int8(scratch: Path) -> None:
    _quantise(path := scratch / "int8.onnx")
    cpu_s = {_MODEL: 0.0, str(path): 0.0}
    load_model(str(path))
    for name in DS1:
        record = mmecg.read(DATA / "mitdb" / name)
        for model in cpu_s:
            start = time.process_time()
            mmecg.analyze(record, model=model)
            cpu_s[model] += time.process_time() - start
    changes: dict[str, float] = {}
    for database in DATABASES:
        before, after = (_percentages(database, model) for model in cpu_s)
        changes |= {f"`{name}` on {database}": abs(after.get(name, 0) - before[name]) for name in before}
    moved, worst = sum(change > _ALLOWED_CHANGE for change in changes.values()), max(changes, key=changes.__getitem__)
    vnni = "with" if "vnni" in Path("/proc/cpuinfo").read_text() else "without"
    share = 100 * cpu_s[str(path)] / cpu_s[_MODEL]
    text = (
        f"With its convolutions in int8, `{_MODEL}` takes {share:.0f} % of the time, on a processor {vnni} VNNI. "
        f"On the validation patients, {moved} of {len(changes)} percentages then move by more than {_ALLOWED_CHANGE}, "
        f"the most being {changes[worst]:.1f}, for {worst}."
    )
    replace_section(DOCS / "performance.md", "int8", text)
