"""`NAME.episodes.csv`: one episode on each row."""

import re
from pathlib import Path

import numpy as np

from mmecg.errors import InputError
from mmecg.readers.tables import Table
from mmecg.records.annotations import NOTES_BY_LABEL
from mmecg.records.episode_kinds import EPISODE_KINDS
from mmecg.records.episodes import EPISODE_LABELS, Episodes, outside

_COLUMNS = {
    "start_s": r"(start|onset|begin|from)(time)?(s|sec\w*)?",
    "stop_s": r"(stop|end|offset|to)(time)?(s|sec\w*)?",
    "label": r"label|rhythm|type|class",
    "score": r"score",
}
_SPELLINGS = {note.casefold(): label for label, notes in NOTES_BY_LABEL.items() for note in notes}
_SPELLINGS |= {label.casefold(): label for label in EPISODE_LABELS} | {"asystole": "pause", "noise": "unreadable"}
_SPELLINGS |= dict.fromkeys(("n", "nsr", "normal", "sinus"), "")
# One stretch cannot have two labels of a group. Others go together, as AF and a block do.
_ALTERNATIVES = [
    (*(label for label, kind in EPISODE_KINDS.items() if kind.alternatives == group), *[""] * (group == "rhythm"))
    for group in sorted({kind.alternatives for kind in EPISODE_KINDS.values()} - {""})
]


def episode_table_text(episodes: Episodes, fs_hz: float) -> str:
    rows = zip(episodes.start / fs_hz, episodes.stop / fs_hz, episodes.label, episodes.score, strict=True)
    lines = (f"{start_s:.5f},{stop_s:.5f},{label},{score:.4f}\n" for start_s, stop_s, label, score in rows)
    return "start_s,stop_s,label,score\n" + "".join(lines)


def write_episode_table(path: Path, episodes: Episodes, fs_hz: float) -> None:
    path.write_text(episode_table_text(episodes, fs_hz), encoding="utf-8", newline="")


def _each_once(episodes: Episodes) -> Episodes:
    """Rows of one label that overlap are one episode. Those that only touch, as two pauses may, are two."""
    merged = episodes.merged(gap=-1)
    return merged if len(merged) < len(episodes) else episodes


def read_episode_table(path: Path, fs_hz: float) -> Episodes:
    needed = "`start_s`, `stop_s` and `label`"
    table = Table.read(path, _COLUMNS, needed)
    if not {"start_s", "stop_s", "label"} <= set(table.cells):
        raise InputError(f"{path}: lacks a column. It needs {needed}.")
    spans_s = np.c_[table.numbers("start_s"), table.numbers("stop_s")]
    spellings = [re.sub(r"[\s(_-]", "", cell).casefold() for cell in table.cells["label"]]
    for row, (spelling, (start_s, stop_s)) in enumerate(zip(spellings, spans_s, strict=True)):
        if spelling not in _SPELLINGS:
            raise table.fault(row, f"the label {table.cells['label'][row][:20]!r}. Use {', '.join(EPISODE_LABELS)}")
        if not 0 <= start_s < stop_s < 2**53 / fs_hz:
            raise table.fault(
                row, "an episode that starts before the recording, or does not end after its start. Mend it"
            )
    scores = np.nan_to_num(table.numbers("score", True), nan=1).clip(0, 1) if "score" in table.cells else 1.0
    spans, labels = np.round(spans_s * fs_hz), [_SPELLINGS[spelling] for spelling in spellings]
    for group in _ALTERNATIVES:
        rivals = ((row, tuple(spans[row]), label) for row, label in enumerate(labels) if label in group)
        table.distinct_rows(rivals, "start and stop")
    episodes = _each_once(Episodes.over(spans, labels, scores))
    # AF covers flutter.
    flutter = outside(episodes[episodes.label == "flutter"], episodes.spans("AF"))
    return Episodes.join([episodes[episodes.label != ""], Episodes.over(flutter.spans(), "AF", flutter.score)])
