"""`Analysis`: the one result that the command, the Python call, the page and the scorer share."""

from __future__ import annotations

import html
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mmecg.analysis.intervals import nn_intervals_s, rr_intervals_s
from mmecg.analysis.labelled_recording import LabelledRecording
from mmecg.analysis.summary import NOTICE, summarise
from mmecg.analysis.wording import class_counts, duration_text, findings
from mmecg.records.episodes import NEVER_LOOKED_FOR
from mmecg.records.spans import Array
from mmecg.records.waves import WAVE_POINTS

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(LabelledRecording):
    """The beats, episodes and waves of a recording. `mmecg.analyze` and `mmecg.load_analysis` make one.

    Attributes:
        beats: A `Beats`.
        episodes: An `Episodes`.
        waves: A `Waves`, with one row for each beat.
        p_waves: A `PWaves`, with every P wave, conducted or not.
        fs_hz: The sampling rate in Hz, at which all positions count.
        length: The recording's number of samples.

    Examples:
        >>> analysis = mmecg.analyze(signal, fs)
        >>> analysis.summary["beats"] == len(analysis.beats) == len(analysis.waves)
        True
    """

    @cached_property
    def summary(self) -> dict[str, Any]:
        """Counts, rates, episodes, intervals and heart-rate variability, as in `NAME.summary.json`."""
        return summarise(self)

    def nn_intervals_ms(self, keep_gaps: bool = False) -> Array:
        """The normal-to-normal intervals: those between two sinus beats, outside AF, VT, SVT, AV block and noise.

        A pause is left out. So is an interval with a blocked P wave, a missed beat or an extra beat.

        Args:
            keep_gaps: Give NaN for every other interval, so that entry `i` runs from beat `i` to the next.
                Successive differences need this, or they would reach across an interval that was removed.

        Returns:
            The intervals in milliseconds, in time order.

        Examples:
            >>> int(analysis.nn_intervals_ms().size) == analysis.summary["hrv"]["nn_intervals"]
            True
        """
        intervals_ms = 1000 * nn_intervals_s(self.beats, self.episodes, self.p_waves, self.fs_hz)
        return intervals_ms if keep_gaps else intervals_ms[~np.isnan(intervals_ms)]

    def to_dataframe(self) -> pandas.DataFrame:
        """One row for each beat.

        Returns:
            The columns of `NAME.beats.csv` and `NAME.waves.csv`; `rr_ms`, the interval before the beat; and `nn_ms`,
            the same where it is normal-to-normal.

        Examples:
            >>> analysis.to_dataframe().columns[:4].tolist()
            ['sample', 'time_s', 'label', 'score']
        """
        import pandas

        beats, fs_hz = self.beats, self.fs_hz
        columns = {"sample": beats.sample, "time_s": beats.sample / fs_hz, "label": beats.label, "score": beats.score}
        columns |= {"onset_s": beats.onset / fs_hz, "offset_s": beats.offset / fs_hz}
        columns |= {f"{name}_s": getattr(self.waves, name) / fs_hz for name in WAVE_POINTS}
        intervals_ms = {
            "rr_ms": 1000 * rr_intervals_s(beats, self.episodes, fs_hz),
            "nn_ms": self.nn_intervals_ms(True),
        }
        columns |= {name: np.r_[np.nan, values][: len(beats)] for name, values in intervals_ms.items()}
        return pandas.DataFrame(columns | {"symbol": beats.symbol})

    def plot(self, start_s: float = 0, stop_s: float | None = None, ax: Axes | None = None) -> Axes:
        """Draw a stretch of the recording with its boxes, waves and episodes.

        Args:
            start_s: From here, in seconds.
            stop_s: Up to here; by default 10 s later.
            ax: The Matplotlib axes to draw on; by default those of a new figure.

        Returns:
            The axes. Where the signal is not at hand, they show the labels alone.

        Examples:
            >>> analysis.plot(5, 12).get_xlabel()
            'Time (s)'
        """
        from mmecg.analysis.plotting import plot_analysis

        return plot_analysis(self, start_s, start_s + 10 if stop_s is None else stop_s, ax)

    def __repr__(self) -> str:
        summary = self.summary
        beats = f"{len(self.beats):,} beats" + f" ({class_counts(summary)})" * bool(len(self.beats))
        parts = [duration_text(summary["duration_s"]), beats, *findings(summary)]
        return f"<Analysis of {self.origin.record!r}: {'; '.join(parts)}>"

    def _repr_html_(self) -> str:
        summary = self.summary
        rate, hrv = summary["heart_rate_bpm"], summary["hrv"]
        episodes = [
            f"{figures['count']} {label}"
            for label, figures in summary["episodes"].items()
            if figures and figures["count"]
        ]
        skipped = [label for label, figures in summary["episodes"].items() if figures is None]
        rows = {
            "Recording": f"{self.origin.record}, {duration_text(summary['duration_s'])}",
            "Leads": ", ".join(self.origin.leads),
            "Beats": class_counts(summary) or "none",
            "Heart rate": f"{rate['mean']} bpm, from {rate['min']} to {rate['max']}" if rate["mean"] else "unknown",
            "Episodes": ", ".join(episodes) or "none found",
            "Not looked for": ", ".join([*skipped, *NEVER_LOOKED_FOR]),
            "SDNN": "" if hrv["sdnn_ms"] is None else f"{hrv['sdnn_ms']} ms",
            "RMSSD": "" if hrv["rmssd_ms"] is None else f"{hrv['rmssd_ms']} ms",
            "Warnings": " ".join(summary["warnings"]),
        }
        cells = "".join(f"<tr><th>{name}</th><td>{html.escape(text)}</td></tr>" for name, text in rows.items() if text)
        return f"<table><caption>{NOTICE}</caption>{cells}</table>"
