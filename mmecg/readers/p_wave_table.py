"""`NAME.pwaves.csv`: one P wave on each row."""

from pathlib import Path

import numpy as np

from mmecg.errors import InputError
from mmecg.readers.tables import Table
from mmecg.records.waves import PWaves

_COLUMNS = {
    "time_s": r"times?|peaks?",
    "onset_s": r"onsets?",
    "offset_s": r"offsets?",
    "conducted": r"conducted",
    "score": r"score",
}
# A spreadsheet writes its truth values in the user's language.
_TRUTHS = dict.fromkeys(("1", "1.0", "1,0", "true", "yes", "y", "wahr", "vrai", "verdadero", "vero", "waar"), True)
_TRUTHS |= dict.fromkeys(("0", "0.0", "0,0", "false", "no", "n", "falsch", "faux", "falso", "onwaar"), False)


def write_p_wave_table(path: Path, p_waves: PWaves, fs_hz: float) -> None:
    times_s = (np.c_[p_waves.peak, p_waves.onset, p_waves.offset] / fs_hz).tolist()
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(_COLUMNS) + "\n")
        for (peak, onset, offset), conducted, score in zip(times_s, p_waves.conducted, p_waves.score, strict=True):
            file.write(f"{peak:.4f},{onset:.4f},{offset:.4f},{conducted:d},{score:.4f}\n".replace("nan", ""))


def read_p_wave_table(path: Path, fs_hz: float) -> PWaves:
    """A limit that is empty, or that does not enclose its peak, is NaN."""
    needed = "`time_s` and `conducted`"
    table = Table.read(path, _COLUMNS, needed)
    if not {"time_s", "conducted"} <= set(table.cells):
        raise InputError(f"{path}: lacks a column. It needs {needed}.")
    peak_s, words = table.numbers("time_s"), [cell.casefold() for cell in table.cells["conducted"]]
    for row, word in enumerate(words):
        if word not in _TRUTHS:
            raise table.fault(row, f"{word[:20]!r} for `conducted`. Use 1 or 0")
        if not 0 <= peak_s[row] < 2**53 / fs_hz:
            raise table.fault(row, "no time, or one before the start. Mend it")
    onset_s, offset_s, score = (
        table.numbers(name, True) if name in table.cells else np.full(len(words), np.nan)
        for name in ("onset_s", "offset_s", "score")
    )
    points_s = np.c_[
        np.where(onset_s <= peak_s, onset_s, np.nan), peak_s, np.where(offset_s >= peak_s, offset_s, np.nan)
    ]
    conducted = np.array([_TRUTHS[word] for word in words], dtype=bool)
    rows = table.distinct_rows(zip(range(len(words)), np.round(peak_s * fs_hz), conducted, strict=True), "P wave")
    return PWaves.at(points_s[rows] * fs_hz, conducted[rows], np.nan_to_num(score[rows], nan=1).clip(0, 1))
