"""`NAME.edits.json`: the steps that a reviewer took. `report/page/replay.js` applies them in the same way."""

import hashlib
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from mmecg.analysis.labelled_recording import LabelledRecording
from mmecg.analysis.rhythms import erased
from mmecg.analysis.tables import NO_BEAT, REVIEWER, SOURCES, Tables
from mmecg.errors import InputError
from mmecg.migrations.edits import upgraded_edits
from mmecg.records.episodes import EPISODE_LABELS, Episodes
from mmecg.records.labels import BEAT_SYMBOLS
from mmecg.records.spans import Array
from mmecg.records.waves import PWaves
from mmecg.utils.files import check_format

EDITS_FORMAT = 3
SAME_PLACE_S = 0.08  # another model may put a beat or a P wave so far away
_IDENTIFYING_S = 60
Step = dict[str, Any]


@dataclass(frozen=True)
class Edits:
    recording: str
    steps: list[Step]
    warnings: list[str]


def recording_id(analysis: LabelledRecording) -> str:
    """A hash of the recording's name, size and signal. Edits are kept under it."""
    length, fs_hz = analysis.length, analysis.fs_hz
    excerpt = np.asarray(analysis.sources[0].samples(length // 2, length // 2 + round(_IDENTIFYING_S * fs_hz)))
    facts = f"{analysis.origin.record} {length} {fs_hz}".encode(errors="replace")
    return hashlib.sha256(facts + excerpt.tobytes()).hexdigest()[:16]


def download_name(name: str) -> str:
    """The name of a result, without the characters that a browser would replace in a download."""
    return re.sub(r'["*:<>?|~%\\\x00-\x1f]|^[. ]|(?<= ) ', "_", name)


def _is_valid(step: Step, length: int) -> bool:
    def are_samples(*values: object) -> bool:
        return all(isinstance(value, int) and 0 <= value <= length for value in values)

    checks = [isinstance(step["id"], str), isinstance(step["rebuilds"], int)]
    for part in step["beats"]:
        checks += [part["symbol"] in (NO_BEAT, *BEAT_SYMBOLS), part["source"] in SOURCES, 0 <= part["score"] <= 1]
        checks += [isinstance(part["samples"], list), are_samples(*part["samples"]), length not in part["samples"]]
    for sample, state in step["pWaves"].items():
        checks += [are_samples(int(sample)), state in ("conducted", "blocked", "none")]
    for part in step["episodes"]:
        checks += [part["layer"] in ("drawn", "dismissed"), part["label"] in EPISODE_LABELS, part["on"] in (0, 1)]
        checks += [are_samples(part["start"], part["stop"]), part["start"] < part["stop"]]
    return all(checks)


def read_edits(path: Path, analysis: LabelledRecording, corrected_at_s: float) -> Edits:
    """The steps are checked only if they belong to this recording. Its results were corrected at `corrected_at_s`."""
    recording, applied = recording_id(analysis), analysis.corrected.history.steps if analysis.corrected else ()
    try:
        stored = json.loads(text := path.read_text(encoding="utf-8-sig"))
        check_format(stored["format"], EDITS_FORMAT, path)
        stored, warnings = upgraded_edits(stored, text, path, applied, corrected_at_s)
        steps = list(stored["steps"])
        if stored["recording"] == recording and not all(_is_valid(step, analysis.length) for step in steps):
            raise ValueError
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: is damaged, or is no file of edits. Save the edits again on the page.") from error
    return Edits(stored["recording"], steps, warnings)


def new_steps(tables: Tables | None, steps: Iterable[Step]) -> list[Step]:
    """In the order in which they were taken, each once."""
    applied = set(tables.history.steps if tables else ())
    return [step for name, step in sorted({step["id"]: step for step in steps}.items()) if name not in applied]


def _nearest(places: Array, wanted: Array, reach: float) -> Array:
    """The index of the place that is nearest to each wanted one, or -1 if none is within reach."""
    padded = np.r_[-np.inf, places, np.inf]
    later = np.searchsorted(padded, wanted)
    index = later - (wanted - padded[later - 1] < padded[later] - wanted)
    return np.where(np.abs(padded[index] - wanted) <= reach, index - 1, -1)


def _with_beat_edits(tables: Tables, step: Step, classes: tuple[str, ...]) -> tuple[Tables, int]:
    reach, overruled = SAME_PLACE_S * tables.rhythms.fs_hz, 0
    newer = [sample for sample, rebuild in tables.history.in_table.items() if rebuild > step["rebuilds"]]
    for part in step["beats"]:
        samples = np.array(part["samples"], dtype=np.int64)
        if part["source"] == REVIEWER and part["symbol"] != NO_BEAT:
            tables = tables.with_places(np.unique(samples[_nearest(tables.beats.sample, samples, reach) < 0]))
        rows = _nearest(tables.beats.sample, samples, reach)
        rows = rows[rows >= 0]
        is_newer = np.isin(tables.beats.sample[rows], newer)
        overruled += int((tables.beats.symbol[rows[is_newer]] != part["symbol"]).sum())
        tables = tables.relabelled(rows[~is_newer], part["symbol"], part["source"], part["score"], classes)
    return tables, overruled


def _with_p_wave_edits(tables: Tables, steps: list[Step]) -> Tables:
    (p_waves, states), fs_hz = tables.every_p_wave(), tables.rhythms.fs_hz
    added: dict[int, str] = {}
    edited = states.copy()
    for step in steps:
        samples = np.array(list(map(int, step["pWaves"])), dtype=np.int64)
        rows = _nearest(p_waves.peak, samples, SAME_PLACE_S * fs_hz)
        for sample, row, state in zip(samples.tolist(), rows, step["pWaves"].values(), strict=True):
            if row < 0:
                added[sample] = state
            else:
                edited[row] = state
    kept = replace(p_waves, conducted=edited == "conducted", score=np.where(edited == states, p_waves.score, 1))
    points = [[np.nan, round(sample / fs_hz * 1e4) * fs_hz / 1e4, np.nan] for sample in added]  # as they are stored
    new_states = np.array([added[sample] for sample in sorted(added)], dtype=str)
    new = replace(PWaves.at(points), conducted=new_states == "conducted")
    removed = PWaves.join([kept[edited == "none"], new[new_states == "none"]])
    return replace(
        tables, p_waves=PWaves.join([kept[edited != "none"], new[new_states != "none"]]), removed_p_waves=removed
    )


def apply_steps(tables: Tables, steps: list[Step], classes: tuple[str, ...]) -> tuple[Tables, int]:
    """The edited tables, and the number of edits that gave way to a later correction in the table of beats."""
    layers, overruled = {"drawn": tables.rhythms.drawn, "dismissed": tables.rhythms.dismissed}, 0
    for step in steps:
        tables, count = _with_beat_edits(tables, step, classes)
        overruled += count
        for part in step["episodes"]:
            layer, episode = layers[part["layer"]], Episodes.over([part["start"], part["stop"]], part["label"])
            layers[part["layer"]] = Episodes.join([layer, episode]) if part["on"] else erased(layer, episode)
    rhythms = replace(tables.rhythms, drawn=layers["drawn"], dismissed=layers["dismissed"])
    history = replace(tables.history, steps=(*tables.history.steps, *(step["id"] for step in steps)))
    return replace(_with_p_wave_edits(tables, steps), rhythms=rhythms, history=history), overruled
