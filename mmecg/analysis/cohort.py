"""The table of a study: one row for each recording, read from the results of `mmecg detect`."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

from mmecg.analysis.hrv import KEYS
from mmecg.analysis.result_files import read_results, result_name
from mmecg.analysis.stored_results import changed_files, has_ledger, opened_summary, result_ledger
from mmecg.errors import InputError
from mmecg.migrations.results import has_outdated_figures
from mmecg.readers.paths import BEAT_TABLE_SUFFIX
from mmecg.records.episodes import BASIC_LABELS, EPISODE_LABELS
from mmecg.records.labels import AAMI
from mmecg.utils.spreadsheets import as_text_cell

Row = dict[str, Any]
_INTERVALS = ("pr_ms", "qrs_ms", "qt_ms", "qtc_fridericia_ms", "qtc_bazett_ms")
_EPISODE_FIGURES = ("count", "burden_percent", "longest_s")
# Each column, and where it lies in a summary.
_SOURCES: dict[str, tuple[str, ...]] = {
    **{key: (key,) for key in ("record", "model", "duration_s", "fs_hz", "beats")},
    **{f"heart_rate_{key}_bpm": ("heart_rate_bpm", key) for key in ("mean", "min", "max")},
    "longest_pause_s": ("longest_pause_s",),
    **{f"{kind}_{key}": (kind, key) for kind in ("ventricular", "supraventricular") for key in ("couplets", "runs")},
    **{f"{label}_{key}": ("episodes", label, key) for label in BASIC_LABELS for key in _EPISODE_FIGURES},
    **{key: ("intervals", key, "median") for key in _INTERVALS},
    **{key: ("hrv", key) for key in KEYS},
    "nn_used_percent": ("hrv", "used_percent"),
    # Later columns go to the end, for those who count them. A key that is already there keeps its place.
    **{f"{label}_{key}": ("episodes", label, key) for label in EPISODE_LABELS for key in _EPISODE_FIGURES},
    "p_waves_not_conducted": ("p_waves", "not_conducted"),
    **{f"{name}_beats": ("symbols", symbol) for name, symbol in (("LBBB", "L"), ("RBBB", "R"), ("BBB", "B"))},
    **{f"limit_{key}": ("limits", key) for key in ("brady_bpm", "tachy_bpm", "pause_s")},
}
_BEFORE_COUNTS = ("result", "record", "status", "message", "model", "leads", "duration_s", "fs_hz", "beats")
COLUMNS = tuple(dict.fromkeys([*_BEFORE_COUNTS, *(f"{name}_beats" for name in AAMI.classes), *_SOURCES]))


def _found(summary: Any, keys: Sequence[str]) -> Any:
    for key in keys:
        summary = summary.get(key) if isinstance(summary, dict) else None
    return summary if isinstance(summary, str | int | float) else None


def _current(path: Path, stored: Row) -> Row:
    """Worked out anew if the tables would give other figures. A summary that was copied alone stands for itself."""
    folder, name = path.parent, result_name(path)
    if not (folder / f"{name}{BEAT_TABLE_SUFFIX}").exists():
        return stored
    changed = changed_files(folder, name, ledger := result_ledger(folder, name))
    if not has_outdated_figures(stored) and not any(file.suffix == ".csv" for file in changed):
        return stored
    summary = read_results(folder, name, changed).summary
    if has_ledger(folder, name, ledger):
        return summary
    return summary | {"corrected": stored.get("corrected") or summary["label_sources"]["reviewer"] > 0}


def summary_row(path: Path) -> Row:
    """The row for one summary. If the file is not a summary, the row says so."""
    try:
        with opened_summary(path) as stored:
            try:
                summary = _current(path, stored)
            except InputError as error:  # it may quote a cell, and a folder's name may be a person's
                table = Path(str(error).partition(": ")[0]).name
                return {"status": "failed", "message": f"{table} is missing or faulty; `mmecg report` tells why"}
            counts = {
                f"{name}_beats": sum(count for label, count in summary["counts"].items() if label in symbols)
                for name, symbols in AAMI.symbols_by_class.items()
            }
            texts = {"leads": ", ".join(summary["leads"]), "message": " ".join(summary["warnings"])}
    except InputError:
        return {"status": "failed", "message": "its summary cannot be read by this mmecg"}
    status = "corrected" if summary.get("corrected") else "model-labelled"
    return {column: _found(summary, keys) for column, keys in _SOURCES.items()} | counts | texts | {"status": status}


def _cells(rows: Iterable[Row]) -> Iterator[list[Any]]:
    yield list(COLUMNS)
    for row in rows:  # a file name may hold bytes that are no text
        yield [
            cell.encode(errors="backslashreplace").decode() if isinstance(cell, str) else cell
            for cell in map(row.get, COLUMNS)
        ]


def write_csv(file: IO[str], rows: Iterable[Row]) -> None:
    csv.writer(file).writerows(map(as_text_cell, cells) for cells in _cells(rows))


def write_workbook(path: Path, rows: Iterable[Row]) -> None:
    """Write an Excel file. Its cells are typed, so a name such as 007 or 1E5 stays text."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    zipped = io.BytesIO()
    try:
        with Workbook(zipped, {"constant_memory": True}) as workbook:
            sheet = workbook.add_worksheet("Recordings")
            sheet.freeze_panes(1, 1)
            for row, cells in enumerate(_cells(rows)):
                for column, cell in enumerate(cells):
                    (sheet.write_string if isinstance(cell, str) else sheet.write)(row, column, cell)
    except FileCreateError as error:  # it wraps the OSError of a temporary file
        raise error.args[0] from error
    path.write_bytes(zipped.getvalue())
