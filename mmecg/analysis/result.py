"""`Analysis`: the one result that the command, the Python call, the page and the scorer share."""

from __future__ import annotations

import html
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from mmecg.analysis.corrections import tables_of, with_tables
from mmecg.analysis.intervals import nn_intervals_s, rr_intervals_s
from mmecg.analysis.labelled_recording import LabelledRecording
from mmecg.analysis.summary import NOTICE, summarise
from mmecg.analysis.tables import MODEL, NO_BEAT, REVIEWER, Tables
from mmecg.analysis.wording import class_counts, duration_text, findings
from mmecg.errors import InputError
from mmecg.records.episodes import NEVER_LOOKED_FOR
from mmecg.records.labels import BEAT_SYMBOLS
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

    @property
    def label_sources(self) -> Array:
        """Who gave each beat its label: `model`, `reviewer`, `group` or `inferred`.

        `group` is a reviewer's label for a whole group of beats. `inferred` labels follow from the reviewer's, and
        are model-labelled.
        """
        tables = self.corrected
        return tables.source[tables.is_counted] if tables else np.full(len(self.beats), MODEL)

    @cached_property
    def _tables(self) -> Tables:
        return tables_of(self)

    @cached_property
    def _descriptions(self) -> Array:
        from mmecg.analysis.beat_descriptions import describe_beats

        if len(self.sources) < len(self.origin.leads):
            raise InputError(
                f"The analysis of {self.origin.record!r} lacks the signal of lead {', '.join(self.origin.leads)}. "
                'Pass the recording to load_analysis, as in load_analysis(results, mmecg.read(path, "all")).'
            )
        return describe_beats(self._tables.by_model, self.sources)

    def questions(self, n: int = 10) -> Array:
        """The beats whose labels would teach the most. The review page asks about the same ones.

        Args:
            n: How many beats to choose. There are fewer if the recording has no more that are worth asking about.

        Returns:
            Positions in `beats`, the most useful first. Beats that a reviewer has labelled are left out.

        Raises:
            InputError: The analysis was loaded without its recording.

        Examples:
            >>> times_s = analysis.beats.sample[analysis.questions()] / analysis.fs_hz
            >>> len(times_s)
            10
        """
        from mmecg.analysis.learning import choose_questions

        if not isinstance(n, Integral) or n < 0:
            raise InputError(f"The number of questions is {n!r}. Give a whole number, such as 10.")
        rows = choose_questions(self._tables, self._descriptions, n)
        return np.searchsorted(np.flatnonzero(self._tables.is_counted), rows)

    def learn(self, answers: Mapping[int, str]) -> Analysis:
        """Give some beats their labels, and let similar beats follow. The review page does the same.

        Args:
            answers: A label for each of some positions in `beats`. It is a class, an MIT-BIH symbol, or "" to
                remove a false beat. Include the beats that were already right, since they teach too.

        Returns:
            A new `Analysis`, whose episodes and summary follow the new labels. It remembers the answers, so a
            further call adds to them. `label_sources` tells the answers from the inferred labels.

        Raises:
            InputError: A position or a label does not exist, or the analysis was loaded without its recording.

        Examples:
            >>> first = analysis.questions()[0]
            >>> learned = analysis.learn({first: "S"})
            >>> print(learned.beats.label[first], learned.label_sources[first])
            S reviewer
        """
        from mmecg.analysis.learning import with_inferred

        if not hasattr(answers, "items"):
            raise InputError("The answers must be a dict from positions to labels, such as {12: 'V'}.")
        tables, classes, answers = self._tables, self.origin.classes, dict(answers.items())
        for position, label in answers.items():
            if not isinstance(position, Integral) or not 0 <= position < len(self.beats):
                raise InputError(
                    f"There is no beat at position {position!r}. There are {len(self.beats):,}, from 0 on."
                )
            if label not in (NO_BEAT, *BEAT_SYMBOLS):
                raise InputError(f"The label {label!r} is unknown. Use N, S, V, F, Q or an MIT-BIH beat symbol.")
        rows, labels = np.flatnonzero(tables.is_counted)[list(answers)], np.array(list(answers.values()), dtype="U1")
        symbols = np.where(labels == tables.beats.label[rows], tables.beats.symbol[rows], labels)  # the type stays
        tables = with_inferred(tables.relabelled(rows, symbols, REVIEWER, 1, classes), self._descriptions, classes)
        learned = with_tables(self, tables) if answers or self.corrected else replace(self)
        vars(learned)["_descriptions"] = self._descriptions  # they take a pass over the signal
        return learned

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
            the same where it is normal-to-normal. After corrections, `source` has the `label_sources`.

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
        sources = {"source": self.label_sources} if self.corrected else {}
        return pandas.DataFrame(columns | {"symbol": beats.symbol} | sources)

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
