"""The data that the review page embeds for a recording."""

import base64
import hashlib
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from mmecg.analysis import learning
from mmecg.analysis.beat_descriptions import ODDS_STEPS, describe_beats
from mmecg.analysis.beat_rhythms import (
    MIN_RATE_S,
    MIN_RUN_BEATS,
    PATTERNS,
    RATE_INTERVALS,
    RUN_SYMBOLS,
    TACHYCARDIA_BPM,
)
from mmecg.analysis.corrections import tables_of
from mmecg.analysis.edits import EDITS_FORMAT, SAME_PLACE_S, download_name, recording_id
from mmecg.analysis.filtered_leads import HIGH_PASS_HZ, FilteredLead, blocks_of
from mmecg.analysis.result import Analysis
from mmecg.analysis.shapes import ShapeGroups, beat_outlines, group_beats
from mmecg.analysis.summary import unsupported_figures
from mmecg.analysis.tables import NO_BEAT, SOURCES, Tables
from mmecg.analysis.wording import page_text
from mmecg.evaluation.ec57 import PROTOCOLS, compare
from mmecg.processing.filters import LOW_PASS_HZ
from mmecg.records.annotations import Annotations
from mmecg.records.episode_kinds import EPISODE_KINDS
from mmecg.records.episodes import NEVER_LOOKED_FOR, PAUSE_S, SUSTAINED_S, THROUGHOUT_PERCENT, Episodes
from mmecg.records.labels import AAMI, CLASS_NAMES, TYPE_NAMES
from mmecg.records.record import Beats, Source
from mmecg.records.spans import Array
from mmecg.records.waves import LONGEST_PR_S, T_POINTS, WAVE_POINTS, PWaves
from mmecg.rendering.colours import CLASS_COLOURS, EPISODE_COLOURS, WAVE_COLOURS
from mmecg.report.shown_leads import PIECE_S, RESTING_S, known_span_s, leads_to_show, packed, standard_place

_QUESTIONS = 100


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
    columns = (episodes.start, np.minimum(episodes.stop, length), episodes.label)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return [dict(zip(("start", "stop", "label"), row, strict=True)) for row in rows]


def _whole_numbers(values: Array) -> list[int | None]:
    return [None if math.isnan(value) else round(value) for value in values.tolist()]


def _p_wave_columns(p_waves: PWaves, states: Array, fs_hz: float) -> dict[str, Any]:
    """In tenths of a millisecond."""
    onset, peak, offset = (p_waves.points() * 1e4 / fs_hz).round().T
    columns = {"steps": np.diff(peak, prepend=0), "before": peak - onset, "after": offset - peak}
    letters = "".join(state[0] for state in states.tolist())
    return {name: _whole_numbers(values) for name, values in columns.items()} | {"states": letters}


def signal_and_shapes(
    beats: Beats, leads: Sequence[FilteredLead], used: Sequence[int]
) -> tuple[str, Array, ShapeGroups]:
    """In one pass over the recording: its packed pieces, a line each; each beat's centre in seconds; and the groups."""
    pieces: list[list[str]] = [[] for _ in leads]
    centres_s, outlines = [np.empty(0)], []
    for blocks, times_s, origin_s in blocks_of(leads, beats.sample / leads[0].source.fs_hz):
        scaled = [blocks[index] / leads[index].peak for index in used]
        block_centres_s, block_outlines = beat_outlines(scaled, leads[0].rate_hz, times_s)
        centres_s.append(block_centres_s + origin_s)
        outlines.append(block_outlines)
        for lead, block, lead_pieces in zip(leads, blocks, pieces, strict=True):
            lead_pieces += packed(lead, block)
    groups = group_beats(np.concatenate(outlines or [np.empty((0, 0))]), beats)
    return "\n".join(piece for lead_pieces in pieces for piece in lead_pieces), np.concatenate(centres_s), groups


def _labels(beats: Beats) -> dict[str, Any]:
    """A space stands for no beat."""
    letters = {name: "".join(letter or " " for letter in getattr(beats, name).tolist()) for name in ("label", "symbol")}
    return letters | {"score": _whole_numbers(beats.score * 1e4)}


def _lead_facts(lead: FilteredLead) -> dict[str, Any]:
    source = lead.source
    facts = {"name": source.lead, "peak": lead.peak, "inMillivolts": bool(source.unit)}
    return facts | {"place": standard_place(source), "spanS": known_span_s(source)}


def _learning(tables: Tables, sources: Sequence[Source]) -> dict[str, Any]:
    descriptions = describe_beats(tables.by_model, sources)
    return {
        "descriptions": base64.b64encode(descriptions.tobytes()).decode(),
        "questions": learning.choose_questions(tables, descriptions, _QUESTIONS).tolist(),
        "usualBeat": learning.usual_beat(tables, descriptions),
        "oddsSteps": ODDS_STEPS,
        "scales": learning.SCALES.tolist(),
        "noise": learning.NOISE,
        "strengths": learning.STRENGTHS,
        "doubts": learning.DOUBTS,
        "leastChance": learning.LEAST_CHANCE,
        "lead": learning.LEAD,
        "sureScore": learning.SURE_SCORE,
        "alike": learning.ALIKE,
        "maxTeachers": learning.MAX_TEACHERS,
    }


def page_data(
    analysis: Analysis, reference: Annotations | None, name: str, others: Sequence[Source]
) -> tuple[dict[str, Any], str]:
    """What `page/data.js` reads, and the signal as `page/samples.js` reads it."""
    tables, fs_hz, origin, length = tables_of(analysis), analysis.fs_hz, analysis.origin, analysis.length
    beats, rhythms = tables.beats, tables.rhythms
    sources, left_out = leads_to_show(analysis.sources, others)
    leads, used = list(map(FilteredLead.of, sources)), [sources.index(source) for source in analysis.sources]
    samples, centres_s, groups = signal_and_shapes(beats, leads, used)
    waves = {point: (getattr(tables.waves, point) - beats.sample) * 1e4 / fs_hz for point in WAVE_POINTS[T_POINTS]}
    found = zip(_episode_rows(rhythms.found, length), rhythms.evidence.tolist(), strict=True)
    data = {
        "record": origin.record,
        "model": origin.model,
        "warnings": origin.warnings,
        "printout": page_text(origin.page) if origin.page else None,
        "fsHz": fs_hz,
        "length": length,
        "startTimeS": origin.start_time_s,
        # Edits are kept under the first, so they outlast a new page. Work on the groups holds only under the second.
        "recordingId": recording_id(analysis),
        "pageId": hashlib.sha256(beats.sample.tobytes() + groups.group.tobytes()).hexdigest()[:16],
        "edits": {
            "file": f"{download_name(name)}.edits.json",
            "format": EDITS_FORMAT,
            "samePlaceS": SAME_PLACE_S,
            "sources": SOURCES,
        },
        "isCorrected": analysis.corrected is not None,
        "rebuilds": tables.history.rebuilds,
        "appliedSteps": tables.history.steps,
        "leads": list(map(_lead_facts, leads)),
        "usedLeads": used,
        "leadsLeftOut": left_out,
        "isResting": length <= RESTING_S * fs_hz,
        "rateHz": leads[0].rate_hz,
        "pieceS": PIECE_S,
        "band": f"{HIGH_PASS_HZ:g} to {LOW_PASS_HZ:g} Hz",
        "classes": sorted({*origin.classes, *beats.label.tolist()} - {NO_BEAT}),
        "classNames": CLASS_NAMES,
        "episodeKinds": {label: asdict(kind) for label, kind in EPISODE_KINDS.items()},
        "lookedFor": origin.episode_labels,
        "neverLookedFor": NEVER_LOOKED_FOR,
        "sustainedS": SUSTAINED_S,
        "throughoutPercent": THROUGHOUT_PERCENT,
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
            **_labels(beats),
            "source": "".join(source[0] for source in tables.source.tolist()),
            "byModel": _labels(tables.by_model) if analysis.corrected else None,
            "inTable": list(tables.history.in_table.items()),
            "before": (beats.sample - beats.onset).tolist(),
            "after": (beats.offset - beats.sample).tolist(),
            "group": groups.group.tolist(),
            "distance": _whole_numbers(groups.distance * 100),
            "centre": _whole_numbers((centres_s - beats.sample / fs_hz) * 1000),
        },
        "pWaves": _p_wave_columns(*tables.every_p_wave(), fs_hz),
        "mixedGroups": groups.is_mixed.tolist(),
        "waves": {point: _whole_numbers(values) for point, values in waves.items() if np.isfinite(values).any()},
        "found": [row | {"evidence": evidence} for row, evidence in found],
        "drawn": _episode_rows(rhythms.drawn, length),
        "dismissed": _episode_rows(rhythms.dismissed, length),
        "learning": _learning(tables, analysis.sources),
        "referenceEpisodes": _episode_rows(reference.episodes, length) if reference else [],
        "disagreements": _disagreements(reference, analysis.beats, fs_hz) if reference and reference.beats else None,
    }
    return data, samples
