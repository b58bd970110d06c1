"""The picture of an `Explanation`, as wide as a journal's page."""

import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from mmecg.analysis.plotting import INK, beat_boxes, draw_boxes, draw_paper, draw_trace
from mmecg.inference.explanation.edits import DISTURBANCES, INTERVALS, WAVES
from mmecg.inference.explanation.trials import NOTABLE_WEIGHT, Explanation, Verdict
from mmecg.processing.filters import remove_baseline
from mmecg.processing.gaps import bridge_gaps
from mmecg.records.record import Source
from mmecg.records.spans import Array
from mmecg.rendering.colours import class_colour
from mmecg.report import explanation_text as words

_WIDTH_IN, _ROW_IN, _TEXT_PT, _LINE_IN, _LINE_LETTERS = 7.2, 0.185, 7.5, 0.14, 125
_FOR, _AGAINST, _FAINT = "#e69f00", "#0072b2", "#7b8794"
_STRIP_REACH_S, _LONGEST_REACH_S, _SPARE_S = 2.0, 5.0, 1.5
_MAX_LEADS = 3
_WAVE_NAMES = {"p_wave": "P", "qrs": "QRS", "st_t": "ST-T"}


def _without_baseline(lead: Source, start_s: float, stop_s: float) -> tuple[Array, Array]:
    """The times and the recorded samples."""
    first, stop = (
        max(0, round((start_s - _SPARE_S) * lead.fs_hz)),
        min(round((stop_s + _SPARE_S) * lead.fs_hz), len(lead)),
    )
    samples, gaps = bridge_gaps(lead.samples(first, stop), lead.fs_hz)
    samples = remove_baseline(samples.astype(float), lead.fs_hz)
    for gap_start, gap_stop in gaps:
        samples[gap_start:gap_stop] = np.nan
    times_s = np.arange(first, stop) / lead.fs_hz
    shown = (times_s >= start_s - 0.01) & (times_s <= stop_s + 0.01)
    return times_s[shown], samples[shown]


def _lead_label(axes: Axes, lead: Source) -> None:
    axes.set_ylabel(lead.lead + f" ({lead.unit})" * bool(lead.unit), size=_TEXT_PT, labelpad=2, parse_math=False)


@dataclass(frozen=True)
class _Marks:
    """The weights that colour the trace."""

    weights: dict[str, float]
    spans_s: dict[str, tuple[float, float]]

    @classmethod
    def of(cls, explanation: Explanation) -> "_Marks":
        weights = {part.name: part.weight for part in explanation.notable_parts}
        losses = {
            DISTURBANCES[trial.name]: trial.loss for trial in explanation.disturbances if trial.loss >= NOTABLE_WEIGHT
        }
        return cls(weights or losses, {part.name: part.span_s for part in explanation.parts})

    def fill(self, name: str) -> dict[str, Any]:
        weight, heaviest = self.weights.get(name, 0), max([4, *map(abs, self.weights.values())])
        strength = (0.1 + 0.45 * abs(weight) / heaviest) * bool(weight)
        return {"color": _FOR if weight > 0 else _AGAINST, "alpha": strength, "linewidth": 0, "zorder": 0.5}


def _draw_strip(axes: Axes, explanation: Explanation, marks: _Marks) -> None:
    stretch, time_s = explanation.stretch, explanation.time_s
    lead, beats = stretch.sources[0], stretch.found.beats
    before_s, after_s = (
        np.clip([-np.min(spans_s := list(marks.spans_s.values())), np.max(spans_s)], _STRIP_REACH_S, _LONGEST_REACH_S)
        + 0.3
    )
    start_s, stop_s = max(0, time_s - before_s), min(time_s + after_s, len(lead) / lead.fs_hz)
    times_s, samples = _without_baseline(lead, start_s, stop_s)
    draw_trace(axes, times_s, samples, start_s, stop_s, room_below=0.2)
    shown = beats[(beats.sample >= start_s * lead.fs_hz) & (beats.sample <= stop_s * lead.fs_hz)]
    draw_boxes(axes, times_s, samples, beat_boxes(shown, lead.fs_hz), _TEXT_PT + 1)
    over_time = axes.get_xaxis_transform()
    axes.plot(time_s, 1.035, "v", color=INK, markersize=5, transform=over_time, clip_on=False)
    for name, span_s in marks.spans_s.items():
        left_s, right_s = np.clip(time_s + np.array(span_s), start_s, stop_s)
        axes.axvspan(left_s, right_s, *((0, 0.15) if name in INTERVALS else (0.15, 1)), **marks.fill(name))
        if name in INTERVALS:
            arrow = {
                "arrowstyle": "<->",
                "color": INK,
                "linewidth": 0.6,
                "shrinkA": 0,
                "shrinkB": 0,
                "mutation_scale": 6,
            }
            axes.annotate("", (left_s, 0.035), (right_s, 0.035), xycoords=over_time, arrowprops=arrow)
            text = words.milliseconds(span_s[1] - span_s[0])
            axes.text((left_s + right_s) / 2, 0.065, text, size=_TEXT_PT - 1, ha="center", transform=over_time)
    _lead_label(axes, lead)
    axes.set_xlabel("Time (s)", size=_TEXT_PT, labelpad=1)


def _draw_beat(axes: Axes, explanation: Explanation, marks: _Marks, lead: Source) -> None:
    usual, time_s = explanation.usual, explanation.time_s
    start_s, stop_s = usual.axis_s[0] - 0.05, usual.axis_s[-1] + 0.05
    times_s, samples = _without_baseline(lead, time_s + start_s, time_s + stop_s)
    excerpts = (_without_baseline(lead, at_s + start_s, at_s + stop_s) for at_s in usual.peaks_s)
    shape = usual.shape(
        np.nan_to_num(
            [np.interp(at_s + usual.axis_s, *excerpt) for at_s, excerpt in zip(usual.peaks_s, excerpts, strict=True)]
        )
    )
    axes.plot(usual.axis_s, shape, color=_FAINT, linewidth=1, dashes=(3, 1.2))
    axes.plot(times_s - time_s, samples, color=INK, linewidth=1)
    draw_paper(axes, start_s, stop_s, np.r_[samples, shape])
    for name in WAVES:
        axes.axvspan(*marks.spans_s[name], **marks.fill(name))
        axes.text(
            sum(marks.spans_s[name]) / 2,
            0.98,
            _WAVE_NAMES[name],
            size=_TEXT_PT - 1,
            ha="center",
            va="top",
            transform=axes.get_xaxis_transform(),
        )
    for edge_s in marks.spans_s["qrs"]:
        axes.axvline(edge_s, color=_FAINT, linewidth=0.4)
    _lead_label(axes, lead)


def _draw_weights(axes: Axes, rows: list[tuple[str, float, list[Verdict]]], columns: dict[str, str]) -> None:
    """Bars, and the verdicts to their right. `columns` has headings, each with the label that would be no news."""
    weights = np.array([weight for _, weight, _ in rows])
    axes.barh(range(len(rows)), weights, 0.68, color=np.where(weights > 0, _FOR, _AGAINST))
    axes.axvline(0, color=INK, linewidth=0.6)
    axes.set_yticks(range(len(rows)), [name[0].upper() + name[1:] for name, _, _ in rows])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0, labelsize=_TEXT_PT)
    axes.spines[["left", "top", "right"]].set_visible(False)
    for column, (heading, label) in enumerate(columns.items()):
        place: dict[str, Any] = {
            "x": 1.27 + 0.5 * column,
            "size": _TEXT_PT,
            "ha": "center",
            "transform": axes.get_yaxis_transform(),
        }
        axes.text(y=-0.55, s=heading, va="bottom", color="#52606d", linespacing=1, **place)
        for row, verdict in enumerate(verdicts[column] for _, _, verdicts in rows):
            style: dict[str, Any] = (
                {"color": "#52606d"}
                if verdict.label == label
                else {"color": class_colour(verdict.label), "weight": "bold"}
            )
            axes.text(y=row, s=words.verdict_text(verdict), va="center", **place, **style)


def _caption(explanation: Explanation) -> str:
    usual = explanation.usual
    return (
        f"The usual beat is the median of the {len(usual.peaks_s)} nearest {usual.label} beats, at an RR of "
        f"{words.milliseconds(usual.interval_s)}. Each part was replaced by the usual one (made usual), and then kept "
        "while all the others were replaced (kept alone). Its weight is the mean change in the label's log odds. "
        + "Where no part has weight, the trace is coloured by the faults. " * bool(explanation.disturbances)
        + "The baseline is removed. This describes the model, and is no diagnosis."
    )


def explanation_figure(explanation: Explanation, model_name: str) -> Figure:
    label, marks, faults = explanation.verdict.label, _Marks.of(explanation), explanation.disturbances
    finding = textwrap.wrap(" ".join(words.sentences(explanation)), _LINE_LETTERS - 8)
    caption = textwrap.wrap(_caption(explanation), _LINE_LETTERS + 16)
    # All is placed in inches from the top, so that the grid's squares are square.
    strip_in = 0.68 + _LINE_IN * len(finding)
    lower_in, parts_in = strip_in + 2.35, _ROW_IN * len(explanation.parts)
    lower_height_in = max(parts_in + (_ROW_IN * len(faults) + 0.3) * bool(faults), 1.6)
    height_in = lower_in + lower_height_in + 0.75 + 0.125 * len(caption)
    figure = Figure((_WIDTH_IN, height_in), dpi=200)

    def panel(left_in: float, top_in: float, width_in: float, own_height_in: float) -> Axes:
        corner = (left_in / _WIDTH_IN, 1 - (top_in + own_height_in) / height_in)
        axes = figure.add_axes((*corner, width_in / _WIDTH_IN, own_height_in / height_in))
        axes.tick_params(labelsize=_TEXT_PT - 0.5, length=2, pad=2)
        return axes

    def write(left_in: float, top_in: float, text: str, size: float = _TEXT_PT + 0.5, weight: str = "bold") -> None:
        figure.text(
            left_in / _WIDTH_IN, 1 - top_in / height_in, text, size=size, weight=weight, va="top", parse_math=False
        )

    write(0.1, 0.08, title := words.headline(explanation, model_name), min(8.5, 800 / len(title)))
    write(0.1, 0.3, "\n".join(finding), weight="normal")
    write(0.1, strip_in - 0.22, "a  The beat among its neighbours")
    _draw_strip(panel(0.6, strip_in, 6.45, 1.55), explanation, marks)
    write(0.1, lower_in - 0.3, "b  The beat and the patient's usual beat")
    leads = explanation.stretch.sources[:_MAX_LEADS]
    for number, lead in enumerate(leads):
        lead_in = (lower_height_in + 0.08) / len(leads)
        _draw_beat(axes := panel(0.6, lower_in + number * lead_in, 2.2, lead_in - 0.08), explanation, marks, lead)
        axes.tick_params(labelbottom=lead is leads[-1])
    axes.set_xlabel("Time from the R peak (s)", size=_TEXT_PT, labelpad=1)
    columns = {"Made\nusual": label, "Kept\nalone": explanation.all_usual.label}
    write(3.05, lower_in - 0.3, "c  What each part weighs")
    rows = [
        (words.PART_NAMES[part.name], part.weight, [part.made_usual, part.kept_alone]) for part in explanation.parts
    ]
    _draw_weights(axes := panel(4.4, lower_in, 1.35, parts_in), rows, columns)
    weights = [part.weight for part in explanation.parts] + [trial.loss for trial in faults]
    axes.set_xlim(limits := (1.08 * min(-1, *weights), 1.08 * max(4, *weights)))
    if faults:
        axes.tick_params(labelbottom=False)
        write(3.05, lower_in + parts_in + 0.12, "d  What a fault would take away")
        rows = [(words.DISTURBANCE_NAMES[trial.name], trial.loss, [trial.verdict]) for trial in faults]
        _draw_weights(axes := panel(4.4, lower_in + parts_in + 0.3, 1.35, _ROW_IN * len(faults)), rows, {"": label})
        axes.set_xlim(limits)
    axes.set_xlabel(f"Log odds for {label}", size=_TEXT_PT, labelpad=1)
    handles = [Line2D([], [], color=INK, linewidth=1), Line2D([], [], color=_FAINT, linewidth=1, dashes=(3, 1.2))]
    figure.legend(
        [*handles, Patch(color=_FOR, alpha=0.6, linewidth=0), Patch(color=_AGAINST, alpha=0.6, linewidth=0)],
        ["This beat", "The usual beat", f"Speaks for {label}", f"Speaks against {label}"],
        loc="upper center",
        bbox_to_anchor=(0.5, 1 - (lower_in + lower_height_in + 0.33) / height_in),
        ncols=4,
        fontsize=_TEXT_PT,
        frameon=False,
    )
    write(0.1, lower_in + lower_height_in + 0.66, "\n".join(caption), _TEXT_PT - 0.8, "normal")
    return figure
