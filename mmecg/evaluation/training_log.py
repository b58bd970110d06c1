"""Reading the curves that mmengine logs during training."""

import json
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

VALIDATION_FIGURES = {
    "records/qrs_f1": "QRS F1",
    "records/veb_f1": "V F1",
    "records/sveb_f1": "S F1",
    "beats/f1": "Mean class F1 on images",
    "beats/qrs_f1": "QRS F1 on images",
    "coco/bbox_mAP_50": "mAP@0.5",
}


def training_logs(work_dir: Path) -> list[Path]:
    """A resumed run has several."""
    return [log for log in sorted(work_dir.glob("*/vis_data/scalars.json")) if '"loss"' in log.read_text()]


def read_curves(logs: Sequence[Path]) -> dict[str, dict[int, float]]:
    """Each logged value by its step. mAP is in percent, as the other figures are."""
    curves: dict[str, dict[int, float]] = defaultdict(dict)
    for line in (line for log in logs for line in log.read_text().splitlines() if line.endswith("}")):
        entry = json.loads(line)
        for name, value in entry.items():
            curves[name][entry["step"]] = value * (100 if "mAP" in name else 1)
    return {name: dict(sorted(points.items())) for name, points in curves.items()}
