"""`Analysis.plot`."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from mmecg.analysis.labelled_recording import LabelledRecording
from mmecg.analysis.wording import beat_text
from mmecg.errors import InputError
from mmecg.rendering.colours import class_colour

_MAX_BOXES = 150  # more could not be told apart


def _draw_episodes(ax: Axes, analysis: LabelledRecording, start_s: float, stop_s: float) -> None:
    rows: dict[str, int] = {}  # episodes overlap, so each label has its own line
    for (first_s, last_s), label in zip(
        analysis.episodes.spans() / analysis.fs_hz, analysis.episodes.label, strict=True
    ):
        if last_s > start_s and first_s < stop_s:
            ax.axvspan(first_s, last_s, color=class_colour(label), alpha=0.15, linewidth=0)
            height = 0.02 + 0.07 * rows.setdefault(label, len(rows))
            ax.text(max(first_s, start_s), height, f" {label}", transform=ax.get_xaxis_transform(), clip_on=True)


def plot_analysis(analysis: LabelledRecording, start_s: float, stop_s: float, ax: Axes | None) -> Axes:
    fs_hz = analysis.fs_hz
    first, stop = max(0, round(start_s * fs_hz)), min(round(stop_s * fs_hz) + 1, analysis.length)
    if stop_s <= start_s or stop <= first:
        raise InputError(
            f"There is nothing from {start_s:g} to {stop_s:g} s: the recording has {analysis.length / fs_hz:g} s."
        )
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(12, 3), layout="constrained")[1]
    source = analysis.sources[0] if analysis.sources else None
    samples = np.asarray(source.samples(first, stop), dtype=float) if source is not None else np.zeros(stop - first)
    times_s = np.arange(first, stop) / fs_hz
    ax.plot(times_s, samples, color="#102a43", linewidth=0.8)
    _draw_episodes(ax, analysis, start_s, stop_s)
    shown = np.flatnonzero((analysis.beats.sample >= first) & (analysis.beats.sample < stop))
    if len(shown) > _MAX_BOXES:
        shown = shown[analysis.beats.label[shown] != "N"]
    beats, waves = analysis.beats[shown], analysis.waves[shown]
    for sample, label, symbol, onset, offset in zip(
        beats.sample, beats.label, beats.symbol, beats.onset, beats.offset, strict=True
    ):
        colour, inside = class_colour(label), samples[max(onset - first, 0) : offset - first + 1]
        if np.isfinite(inside).any():
            low, high = np.nanmin(inside), np.nanmax(inside)
            ax.add_patch(
                Rectangle((onset / fs_hz, low), (offset - onset) / fs_hz, high - low, fill=False, color=colour)
            )
        text = beat_text(label, symbol)
        ax.text(sample / fs_hz, 0.98, text, color=colour, ha="center", va="top", transform=ax.get_xaxis_transform())
    for peaks, marker in ((waves.p_peak, "o"), (waves.t_peak, "^")):
        peaks_s = peaks[~np.isnan(peaks)] / fs_hz
        ax.plot(peaks_s, np.interp(peaks_s, times_s, samples), marker, color="#52606d", markersize=4, fillstyle="none")
    blocked = analysis.p_waves.peak[~analysis.p_waves.conducted]
    if len(blocked_s := blocked[(blocked >= first) & (blocked < stop)] / fs_hz):
        heights = np.interp(blocked_s, times_s, samples)
        ax.plot(blocked_s, heights, "x", color=class_colour("AVB2"), label="P wave, not conducted")
        ax.legend(loc="lower right", fontsize="small")
    ax.margins(y=0.18)
    ax.set(xlim=(start_s, stop_s), xlabel="Time (s)")
    ax.set_ylabel(analysis.origin.leads[0] + (f" ({source.unit})" if source and source.unit else ""), parse_math=False)
    return ax
