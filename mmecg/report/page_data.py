"""The data that the review page embeds for a recording."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from mmecg.analysis.beat_rhythms import (
    MIN_RATE_S,
    MIN_RUN_BEATS,
    PATTERNS,
    RATE_INTERVALS,
    RUN_SYMBOLS,
    TACHYCARDIA_BPM,
    apart_from_beats,
)
from mmecg.analysis.corrections import as_in_tables, without_marks
from mmecg.analysis.result import Analysis
from mmecg.analysis.shapes import ShapeGroups, group_beats
from mmecg.analysis.summary import unsupported_figures
from mmecg.evaluation.ec57 import PROTOCOLS, compare
from mmecg.processing.filters import LOW_PASS_HZ
from mmecg.records.annotations import Annotations
from mmecg.records.episode_kinds import EPISODE_KINDS
from mmecg.records.episodes import NEVER_LOOKED_FOR, PAUSE_S, SUSTAINED_S, Episodes
from mmecg.records.labels import AAMI, CLASS_NAMES, TYPE_NAMES
from mmecg.records.record import Beats
from mmecg.records.spans import Array, no_spans
from mmecg.records.waves import LONGEST_PR_S, T_POINTS, WAVE_POINTS, PWaves
from mmecg.rendering.colours import CLASS_COLOURS, EPISODE_COLOURS, WAVE_COLOURS
from mmecg.report.shown_leads import HIGH_PASS_HZ, PIECE_S, ShownLead, blocks_of

_IDENTIFYING_S = 60


def _disagreements(reference: Annotations, beats: Beats, fs_hz: float) -> list[dict[str, Any]]:
    in_reference, in_test = compare(reference, beats, fs_hz, PROTOCOLS["literature"])
    names = np.array([*AAMI.classes, ""])
    truth, called = (
        names[np.r_[AAMI.indices(side.label), -1][index]]
        for side, index in ((reference.beats, in_reference), (beats, in_test))
    )
    sample = np.where(in_test >= 0, np.r_[beats.sample, 0][in_test], np.r_[reference.beats.sample, 0][in_reference])
    differ = np.flatnonzero(truth != called)
    return [
        {"sample": int(sample[index]), "reference": truth[index], "model": called[index]}
        for index in differ[np.argsort(sample[differ])]
    ]


def _episode_rows(episodes: Episodes, length: int) -> list[dict[str, Any]]:
    columns = (episodes.start, np.minimum(episodes.stop, length), episodes.label, episodes.score.round(4))
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return [dict(zip(("start", "stop", "label", "score"), row, strict=True)) for row in rows]


def _whole_numbers(values: Array) -> list[int | None]:
    return [None if math.isnan(value) else round(value) for value in values.tolist()]


def _p_wave_columns(p_waves: PWaves, fs_hz: float) -> dict[str, Any]:
    """In tenths of a millisecond."""
    onset, peak, offset = (p_waves.points() * 1e4 / fs_hz).round().T
    columns = {"steps": np.diff(peak, prepend=0), "before": peak - onset, "after": offset - peak}
    columns |= {"conducted": p_waves.conducted * 1.0, "score": p_waves.score * 1e4}
    return {name: _whole_numbers(values) for name, values in columns.items()}


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def signal_and_shapes(analysis: Analysis, leads: Sequence[ShownLead]) -> tuple[str, Array, ShapeGroups]:
    """In one pass over the recording: its packed pieces, a line each; each beat's centre in seconds; and the groups."""
    pieces: list[list[str]] = [[] for _ in leads]
    centres_s, outlines = [np.empty(0)], []
    for blocks, block_centres_s, block_outlines in blocks_of(leads, analysis.beats.sample / analysis.fs_hz):
        centres_s.append(block_centres_s)
        outlines.append(block_outlines)
        for lead, block, lead_pieces in zip(leads, blocks, pieces, strict=True):
            lead_pieces += lead.packed(block)
    groups = group_beats(np.concatenate(outlines or [np.empty((0, 0))]), analysis.beats)
    return "\n".join(piece for lead_pieces in pieces for piece in lead_pieces), np.concatenate(centres_s), groups


def page_data(analysis: Analysis, reference: Annotations | None, name: str) -> tuple[dict[str, Any], str]:
    """What `page/data.js` reads, and the signal as `page/samples.js` reads it."""
    analysis, marks = as_in_tables(analysis), analysis.unmarked.marks if analysis.unmarked else no_spans()
    beats, fs_hz, origin, length = analysis.beats, analysis.fs_hz, analysis.origin, analysis.length
    leads = [ShownLead.of(source) for source in analysis.sources]
    samples, centres_s, groups = signal_and_shapes(analysis, leads)
    independent, dismissed = apart_from_beats(without_marks(analysis.episodes, marks), beats, fs_hz, origin)
    unreadable = analysis.episodes[analysis.episodes.label == "unreadable"]
    independent = Episodes.join([independent[independent.label != "unreadable"], unreadable])
    waves = {point: (getattr(analysis.waves, point) - beats.sample) * 1e4 / fs_hz for point in WAVE_POINTS[T_POINTS]}
    excerpt = np.asarray(analysis.sources[0].samples(length // 2, length // 2 + round(_IDENTIFYING_S * fs_hz)))
    data = {
        "name": name,
        "record": origin.record,
        "model": origin.model,
        "warnings": origin.warnings,
        "fsHz": fs_hz,
        "length": length,
        "startTimeS": origin.start_time_s,
        # Edits are kept under the first, so they outlast a new page. Work on the groups holds only under the second.
        "recordingId": _digest(f"{origin.record} {length} {fs_hz}".encode(errors="replace"), excerpt.tobytes()),
        "pageId": _digest(beats.sample.tobytes(), groups.group.tobytes()),
        "leads": [
            {"name": lead.source.lead, "peak": lead.peak, "inMillivolts": bool(lead.source.unit)} for lead in leads
        ],
        "rateHz": leads[0].rate_hz,
        "pieceS": PIECE_S,
        "band": f"{HIGH_PASS_HZ:g} to {LOW_PASS_HZ:g} Hz",
        "classes": sorted({*origin.classes, *beats.label.tolist()}),
        "classNames": CLASS_NAMES,
        "episodeKinds": {label: asdict(kind) for label, kind in EPISODE_KINDS.items()},
        "lookedFor": origin.episode_labels,
        "neverLookedFor": NEVER_LOOKED_FOR,
        "sustainedS": SUSTAINED_S,
        "colours": CLASS_COLOURS | EPISODE_COLOURS | WAVE_COLOURS,
        "aami": {symbol: kind for kind, symbols in AAMI.symbols_by_class.items() for symbol in symbols},
        "patterns": PATTERNS,
        "pauseS": PAUSE_S,
        "limits": asdict(origin.limits),
        "runSymbols": RUN_SYMBOLS,
        "runRules": {"beats": MIN_RUN_BEATS, "rateIntervals": RATE_INTERVALS, "rateS": MIN_RATE_S},
        "longestPrS": LONGEST_PR_S,
        "unsupported": list(unsupported_figures(origin)),
        "typeNames": TYPE_NAMES,
        "tachycardiaBpm": TACHYCARDIA_BPM,
        "beats": {
            "steps": np.diff(beats.sample, prepend=0).tolist(),
            "label": "".join(beats.label),
            "symbol": "".join(beats.symbol),
            "score": _whole_numbers(beats.score * 1e4),
            "before": (beats.sample - beats.onset).tolist(),
            "after": (beats.offset - beats.sample).tolist(),
            "group": groups.group.tolist(),
            "distance": _whole_numbers(groups.distance * 100),
            "centre": _whole_numbers((centres_s - beats.sample / fs_hz) * 1000),
        },
        "pWaves": _p_wave_columns(analysis.p_waves, fs_hz),
        "mixedGroups": groups.is_mixed.tolist(),
        "waves": {point: _whole_numbers(values) for point, values in waves.items() if np.isfinite(values).any()},
        "episodes": _episode_rows(independent, length),
        "marks": [{"start": start, "stop": stop} for start, stop in marks.tolist()],
        "dismissed": _episode_rows(dismissed, length),
        "referenceEpisodes": _episode_rows(reference.episodes, length) if reference else [],
        "disagreements": _disagreements(reference, beats, fs_hz) if reference and len(reference.beats) else None,
    }
    return data, samples
