"""`NAME.corrections.npz`: the `Tables` of a corrected result, as they were when it was last rebuilt."""

from dataclasses import fields
from pathlib import Path
from zipfile import BadZipFile
from zlib import error as ZlibError

import numpy as np

from mmecg.analysis.rhythm_limits import RhythmLimits
from mmecg.analysis.rhythms import Rhythms
from mmecg.analysis.tables import History, Tables
from mmecg.errors import InputError
from mmecg.records.episodes import Episodes
from mmecg.records.record import Beats
from mmecg.records.waves import PWaves, Waves
from mmecg.utils.files import check_format

_FORMAT = 1
_PARTS = {"beats": Beats, "by_model": Beats, "waves": Waves, "removed_p_waves": PWaves}
_PARTS |= dict.fromkeys(("found", "drawn", "dismissed", "listed"), Episodes)


def write_corrections(path: Path, tables: Tables, listed: Episodes) -> None:
    """`listed` are the rows of the table of episodes."""
    rhythms, history = tables.rhythms, tables.history
    parts = vars(tables) | vars(rhythms) | {"listed": listed}
    arrays = {f"{name}.{key}": value for name in _PARTS for key, value in vars(parts[name]).items()}
    arrays |= {"source": tables.source, "evidence": rhythms.evidence, "looked_for": rhythms.looked_for}
    arrays |= {"format": _FORMAT, "rebuilds": history.rebuilds, "steps": history.steps}
    for name in ("in_table", "overruled_symbols"):
        by_sample = getattr(history, name)
        arrays |= {f"{name}.sample": list(by_sample), f"{name}.value": list(by_sample.values())}
    np.savez_compressed(path, **arrays)


def read_corrections(path: Path, fs_hz: float, limits: RhythmLimits) -> tuple[Tables, Episodes]:
    """The tables without their present P waves, and the rows that the table of episodes had."""
    try:
        with np.load(path) as stored:
            check_format(stored["format"].item(), _FORMAT, path)
            beats, by_model, waves, removed, found, drawn, dismissed, listed = (
                kind(*(stored[f"{name}.{field.name}"] for field in fields(kind))) for name, kind in _PARTS.items()
            )
            in_table, overruled = (
                dict(zip(stored[f"{name}.sample"].tolist(), stored[f"{name}.value"].tolist(), strict=True))
                for name in ("in_table", "overruled_symbols")
            )
            history = History(int(stored["rebuilds"]), tuple(stored["steps"].tolist()), in_table, overruled)
            looked_for = tuple(stored["looked_for"].tolist())
            rhythms = Rhythms(fs_hz, looked_for, limits, found, stored["evidence"], drawn, dismissed)
            return Tables(beats, by_model, stored["source"], waves, PWaves.at(), rhythms, history, removed), listed
    except InputError:
        raise
    except (OSError, ValueError, KeyError, EOFError, TypeError, BadZipFile, ZlibError) as error:
        raise InputError(
            f"{path}: is damaged. Restore it, or delete it. The tables then keep their labels, but not who gave them."
        ) from error
