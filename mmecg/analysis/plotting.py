"""Drawing a trace on ECG paper with its boxes: for `Analysis.plot`, and for every other figure of a trace."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Rectangle
from matplotlib.ticker import MultipleLocator

from mmecg.analysis.labelled_recording import LabelledRecording
from mmecg.analysis.wording import beat_text
from mmecg.errors import InputError
from mmecg.records.episodes import Episodes
from mmecg.records.record import Beats
from mmecg.records.spans import Array
from mmecg.rendering.colours import class_colour

INK = "#102a43"
_SQUARE_S = 0.2
_MAX_BOXES = 150  # more could not be told apart
_CLOSEST_LINES_IN = 0.018
_HEADROOM = 1.3  # for the labels above the trace


class Box(NamedTuple):
    start_s: float
    stop_s: float
    label: str  # it decides the colour
    text: str


def beat_boxes(beats: Beats, fs_hz: float) -> list[Box]:
    rows = zip(beats.onset / fs_hz, beats.offset / fs_hz, beats.label, beats.symbol, strict=True)
    return [Box(onset_s, offset_s, label, beat_text(label, symbol)) for onset_s, offset_s, label, symbol in rows]


def episode_boxes(episodes: Episodes, fs_hz: float) -> list[Box]:
    rows = zip(episodes.spans() / fs_hz, episodes.label, strict=True)
    return [Box(start_s, stop_s, label, label) for (start_s, stop_s), label in rows]


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 1.5, 2, 2.5, 4, 5, 7.5, 10) if step * power >= least)


def _multiples(step: float, low: float, high: float) -> Array:
    return step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)


def draw_paper(ax: Axes, start_s: float, stop_s: float, samples: Array, room_below: float = 0) -> None:
    """The limits and the grid. A large square is 0.2 s wide, and the smallest round step high that fits `samples`."""
    known = samples[np.isfinite(samples)].astype(float)
    low, high = (known.min(), known.max()) if len(known) and np.ptp(known) else (known[:1].sum() + np.array([-1, 1]))
    low -= room_below * (high - low)
    width_in, height_in = np.divide(ax.bbox.size, ax.figure.dpi)
    square_in, height = width_in * _SQUARE_S / (stop_s - start_s), (high - low) * _HEADROOM
    step = _round_step(height * square_in / height_in)
    if has_grid := square_in >= 2 * _CLOSEST_LINES_IN:
        height = step * height_in / square_in
    bottom = low - 0.3 * (height - (high - low))
    ax.set(xlim=(start_s, stop_s), ylim=(bottom, bottom + height))
    ax.ticklabel_format(axis="x", useOffset=False, style="plain")
    if not has_grid:
        return
    if height > 2 * step:
        ax.yaxis.set_major_locator(MultipleLocator(step * 2 ** max(0, math.ceil(math.log2(0.2 / square_in)))))
    for parts, colour, width in ((5, "#fbe3e3", 0.3), (1, "#f1b0b0", 0.5)):
        if square_in / parts >= _CLOSEST_LINES_IN:
            lines = [[(x, bottom), (x, bottom + height)] for x in _multiples(_SQUARE_S / parts, start_s, stop_s)]
            lines += [[(start_s, y), (stop_s, y)] for y in _multiples(step / parts, bottom, bottom + height)]
            ax.add_collection(LineCollection(lines, colors=colour, linewidths=width, zorder=0), autolim=False)


def draw_trace(ax: Axes, times_s: Array, samples: Array, start_s: float, stop_s: float, room_below: float = 0) -> None:
    ax.plot(times_s, samples, color=INK, linewidth=0.8)
    draw_paper(ax, start_s, stop_s, samples, room_below)


def draw_boxes(ax: Axes, times_s: Array, samples: Array, boxes: Iterable[Box], size: float | None = None) -> None:
    """Each box encloses the trace between its two times, and has its text in a row above the trace."""
    (left_s, right_s), margin = ax.get_xlim(), 0.015 * np.ptp(ax.get_ylim())
    for start_s, stop_s, label, text in boxes:
        between = samples[slice(*np.searchsorted(times_s, [start_s, stop_s]))]
        colour, inside = class_colour(label), np.r_[between, np.interp([start_s, stop_s], times_s, samples)]
        if np.isfinite(inside).any():
            low, high = np.nanmin(inside) - margin, np.nanmax(inside) + margin
            ax.add_patch(Rectangle((start_s, low), stop_s - start_s, high - low, fill=False, color=colour, lw=0.9))
        middle_s = (max(start_s, left_s) + min(stop_s, right_s)) / 2
        ax.text(
            middle_s, 0.98, text, color=colour, size=size, ha="center", va="top", transform=ax.get_xaxis_transform()
        )


def draw_bands(ax: Axes, bands: Iterable[Box], size: float | None = None) -> None:
    (left_s, right_s), rows = ax.get_xlim(), dict[str, int]()  # episodes overlap, so each label has its own line
    for start_s, stop_s, label, text in bands:
        if stop_s > left_s and start_s < right_s:
            ax.axvspan(start_s, stop_s, color=class_colour(label), alpha=0.15, linewidth=0)
            place = (max(start_s, left_s), 0.02), (2, 11 * rows.setdefault(label, len(rows)))
            ax.annotate(
                text, *place, xycoords=ax.get_xaxis_transform(), textcoords="offset points", size=size, clip_on=True
            )


def plot_analysis(analysis: LabelledRecording, start_s: float, stop_s: float, ax: Axes | None) -> Axes:
    fs_hz = analysis.fs_hz
    first, stop = max(0, round(start_s * fs_hz)), min(round(stop_s * fs_hz) + 1, analysis.length)
    if stop_s <= start_s or stop <= first:
        raise InputError(
            f"There is nothing from {start_s:g} to {stop_s:g} s: the recording has {analysis.length / fs_hz:g} s."
        )
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(12, 3), gridspec_kw={"left": 0.07, "right": 0.99, "bottom": 0.17, "top": 0.9})[1]
    source = analysis.sources[0] if analysis.sources else None
    samples = np.asarray(source.samples(first, stop), dtype=float) if source is not None else np.zeros(stop - first)
    times_s = np.arange(first, stop) / fs_hz
    draw_trace(ax, times_s, samples, start_s, stop_s)
    draw_bands(ax, episode_boxes(analysis.episodes, fs_hz))
    shown = np.flatnonzero((analysis.beats.sample >= first) & (analysis.beats.sample < stop))
    if len(shown) > _MAX_BOXES:
        shown = shown[analysis.beats.label[shown] != "N"]
    beats, waves = analysis.beats[shown], analysis.waves[shown]
    draw_boxes(ax, times_s, samples, beat_boxes(beats, fs_hz))
    for peaks, marker in ((waves.p_peak, "o"), (waves.t_peak, "^")):
        peaks_s = peaks[~np.isnan(peaks)] / fs_hz
        ax.plot(peaks_s, np.interp(peaks_s, times_s, samples), marker, color="#52606d", markersize=4, fillstyle="none")
    blocked = analysis.p_waves.peak[~analysis.p_waves.conducted]
    if len(blocked_s := blocked[(blocked >= first) & (blocked < stop)] / fs_hz):
        heights = np.interp(blocked_s, times_s, samples)
        ax.plot(blocked_s, heights, "x", color=class_colour("AVB2"), label="P wave, not conducted")
        ax.legend(loc="lower right", fontsize="small")
    ax.set_xlabel("Time (s)")
    ax.set_ylabel(analysis.origin.leads[0] + (f" ({source.unit})" if source and source.unit else ""), parse_math=False)
    return ax
