"""A few seconds of a recording at each step of a paper's preprocessing and box rule."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from scipy.signal import welch

from mmecg.conversion.options import layout_spec
from mmecg.errors import InputError
from mmecg.processing.delineation import delineate
from mmecg.processing.denoisers import db6_levels, denoise
from mmecg.processing.filters import low_pass, resample, windows_at
from mmecg.processing.gaps import bridge_gaps
from mmecg.processing.rpeaks import find_r_peaks, qrs_wavelet
from mmecg.processing.spectrogram import decibels_of
from mmecg.records.record import Source
from mmecg.records.spans import Array
from mmecg.rendering.drawing import View, qrs_boxes
from mmecg.rendering.trace import prepare_trace
from mmecg.report.figure_files import write_figure

SHOWN_S = 6.0
_CONTEXT_S = 2.0  # on each side, so that no filter's edge shows
_BEATS_SHOWN = 5
_HUM_HZ, _HUM_SHARE = 50, 0.1  # its amplitude is this share of the signal's range
_INK, _MARK, _FAINT = "#222222", "#d55e00", "#9aa5ad"


@dataclass(frozen=True)
class _Excerpt:
    samples: Array
    fs_hz: float
    first: int  # the recording's sample at which it starts
    shown_s: tuple[float, float]
    annotated: Array | None  # the reference's beats, in samples of the excerpt

    def seconds(self, positions: Array) -> Array:
        return (positions + self.first) / self.fs_hz

    def peaks(self, finder: str | None = None) -> Array:
        """Those that show. A paper without a finder takes the annotated ones."""
        is_annotated = finder is None and self.annotated is not None
        found = self.annotated if is_annotated else find_r_peaks(self.samples, self.fs_hz, finder or "dwt")
        assert found is not None
        return found[(self.seconds(found) >= self.shown_s[0]) & (self.seconds(found) < self.shown_s[1])]

    @property
    def given_peaks(self) -> str:
        return "R peaks found by the wavelet transform" if self.annotated is None else "the annotated R peaks"


@dataclass(frozen=True)
class _Step:
    title: str
    draw: Callable[[Axes], None]
    height: float = 1.0


def _trace(excerpt: _Excerpt, values: Array, axes: Axes, marks: Array | None = None, over: Array | None = None) -> None:
    times = excerpt.seconds(np.linspace(0, len(excerpt.samples), len(values), endpoint=False))
    shown = (times >= excerpt.shown_s[0]) & (times <= excerpt.shown_s[1])
    axes.plot(times[shown], values[shown], color=_INK, lw=0.8)
    if over is not None:
        axes.plot(times[shown], over[shown], color=_MARK, lw=1.2)
    for mark in excerpt.seconds(np.array([]) if marks is None else marks):
        axes.axvline(mark, color=_MARK, lw=0.6)
    axes.set_xlim(*excerpt.shown_s)


def _stack(excerpt: _Excerpt, parts: Sequence[tuple[str, Array, bool]], axes: Axes) -> None:
    """Each part has its name and whether it is kept as it is, and is scaled to its own row."""
    times = excerpt.seconds(np.arange(len(excerpt.samples)))
    for row, (_, values, is_kept) in enumerate(parts):
        scaled = (values - (values.max() + values.min()) / 2) / (np.ptp(values) or 1)
        axes.plot(times, scaled - row, color=_INK if is_kept else _MARK, lw=0.7)
    axes.set_yticks(-np.arange(len(parts)), [name for name, _, _ in parts])
    axes.set_xlim(*excerpt.shown_s)


def _spectra(excerpt: _Excerpt, clean: Array, axes: Axes) -> None:
    for label, values, colour in (("before", excerpt.samples, _FAINT), ("after", clean, _INK)):
        hertz, power = welch(values, excerpt.fs_hz, nperseg=min(len(values), round(5 * excerpt.fs_hz)))
        axes.loglog(hertz[1:], power[1:] + 1e-12, color=colour, lw=0.8, label=label)
    axes.legend(loc="lower left")


def _limits(excerpt: _Excerpt, clean: Array, peaks: Array, axes: Axes) -> None:
    _trace(excerpt, clean, axes)
    for rule, colour, heights in (("paper", _MARK, (0.5, 1)), ("envelope", "#0072b2", (0, 0.5))):
        limits = excerpt.seconds(np.transpose(delineate(excerpt.samples, excerpt.fs_hz, peaks, rule)))
        for index, (onset, offset) in enumerate(limits):
            axes.axvspan(onset, offset, *heights, color=colour, alpha=0.3, lw=0, label=f"--boxes {rule}" * (not index))
    if len(peaks):
        axes.legend(loc="upper right")


def _side_by_side(axes: Axes, count: int) -> list[Axes]:
    axes.set_axis_off()
    return [axes.inset_axes((index / _BEATS_SHOWN, 0, 0.85 / _BEATS_SHOWN, 1)) for index in range(count)]


def _pictures(excerpt: _Excerpt, peaks: Array, denoiser: str, window_s: float, rule: str, axes: Axes) -> None:
    spec = layout_spec("beat", window_s, denoiser=denoiser)
    values, peaks = prepare_trace(excerpt.samples, excerpt.fs_hz, spec).values, peaks[:_BEATS_SHOWN]
    marks = np.c_[peaks, np.transpose(delineate(excerpt.samples, excerpt.fs_hz, peaks, rule))]
    for tile, mark in zip(_side_by_side(axes, len(peaks)), marks * spec.trace_hz / excerpt.fs_hz, strict=True):
        view = View(spec, mark[0] - window_s * spec.trace_hz / 2)
        shown = np.arange(max(int(view.start), 0), min(int(view.start + window_s * spec.trace_hz) + 2, len(values)))
        tile.plot(view.to_px(shown), view.to_y(values[shown]), color=_INK, lw=0.8)
        x1, y1, x2, y2 = qrs_boxes(values, view, mark[1:2], mark[2:])[0]
        tile.add_patch(Rectangle((x1, y1), x2 - x1, y2 - y1, fill=False, color=_MARK))
        tile.set(xticks=[], yticks=[], xlim=(0, spec.width_px), ylim=(spec.height_px, 0), aspect="equal")


def _windows(excerpt: _Excerpt, values: Array, peaks: Array, rate_hz: float, before: int, after: int) -> Array:
    centres = np.round(peaks[:_BEATS_SHOWN] * rate_hz / excerpt.fs_hz).astype(np.intp)
    return windows_at(resample(values, excerpt.fs_hz, rate_hz), centres, before, after)


def _beats(windows: Array, axes: Axes) -> None:
    for tile, window in zip(_side_by_side(axes, len(windows)), windows, strict=True):
        tile.plot(window, color=_INK, lw=0.8)


def _spectrograms(windows: Array, axes: Axes) -> None:
    for tile, window in zip(_side_by_side(axes, len(windows)), windows, strict=True):
        decibels = decibels_of(window / (np.abs(window).max() or 1))
        tile.imshow(decibels, origin="lower", aspect="auto", vmin=-60, vmax=0, extent=(0, len(window), 0, 180))


def _hum_step(excerpt: _Excerpt) -> _Step:
    """The paper's Figure 2. It does not say how strong its hum is."""
    phase = 2 * np.pi * _HUM_HZ * np.arange(len(excerpt.samples)) / excerpt.fs_hz
    hum = _HUM_SHARE * np.ptp(excerpt.samples) * np.sin(phase)
    left = np.median(np.abs(low_pass(hum, excerpt.fs_hz))) / np.median(np.abs(hum))
    return _Step(
        f"A test of the low-pass: with {_HUM_HZ} Hz hum added, and filtered. {left:.0%} of the hum's amplitude is left",
        partial(_trace, excerpt, excerpt.samples + hum, over=low_pass(excerpt.samples + hum, excerpt.fs_hz)),
    )


def _kang(excerpt: _Excerpt) -> Iterator[_Step]:
    smooth, clean = low_pass(excerpt.samples, excerpt.fs_hz), denoise(excerpt.samples, excerpt.fs_hz)
    peaks = excerpt.peaks()
    if excerpt.fs_hz > 2 * _HUM_HZ:
        yield _hum_step(excerpt)
    yield _Step("Low-pass at 45 Hz, and its median baseline", partial(_trace, excerpt, smooth, over=smooth - clean))
    yield _Step("Power by frequency in Hz", partial(_spectra, excerpt, clean))
    yield _Step(
        f"The wavelet's first scale, with {excerpt.given_peaks}",
        partial(_trace, excerpt, np.gradient(clean), marks=peaks),
    )
    yield _Step("Without the baseline: the QRS limits of both box rules", partial(_limits, excerpt, clean, peaks))
    yield _Step(
        "Pictures of 0.8 s, with the paper's boxes",
        partial(_pictures, excerpt, peaks, "butterworth", 0.8, "paper"),
        1.4,
    )


def _ji(excerpt: _Excerpt) -> Iterator[_Step]:
    from mmecg.processing.emd import decompose

    groups = decompose(excerpt.samples)
    modes = [(mode, index == 1) for index, group in enumerate(groups) for mode in group]
    parts = [(f"mode {number}", *mode) for number, mode in enumerate(modes, 1)]
    yield _Step(
        "Empirical modes. The coloured fast ones are thresholded, and the slow ones lose their median",
        partial(_stack, excerpt, parts),
        3,
    )
    yield _Step("Denoised", partial(_trace, excerpt, denoise(excerpt.samples, excerpt.fs_hz, "emd")))
    peaks, wavelet = excerpt.peaks("dwt"), qrs_wavelet(excerpt.samples, excerpt.fs_hz)
    yield _Step(
        "The wavelet's third level, and the R peaks found in it", partial(_trace, excerpt, wavelet, marks=peaks)
    )
    yield _Step("Pictures of 0.3 s, with their boxes", partial(_pictures, excerpt, peaks, "emd", 0.3, "envelope"), 1.4)


def _sen(excerpt: _Excerpt) -> Iterator[_Step]:
    values, peaks = denoise(excerpt.samples, excerpt.fs_hz, "none"), excerpt.peaks("pan-tompkins")
    windows = _windows(excerpt, values, peaks, 360, 99, 160)
    yield _Step("Pan and Tompkins's R peaks", partial(_trace, excerpt, values, marks=peaks))
    yield _Step("Beats of 260 samples at 360 Hz", partial(_beats, windows))
    yield _Step("Their spectrograms, in Hz by samples", partial(_spectrograms, windows), 1.4)


def _windowed(excerpt: _Excerpt, denoiser: str, rate_hz: int, before: int, after: int) -> Iterator[_Step]:
    clean, peaks = denoise(excerpt.samples, excerpt.fs_hz, denoiser), excerpt.peaks()
    yield _Step(f"Denoised, with {excerpt.given_peaks}", partial(_trace, excerpt, clean, marks=peaks))
    windows = _windows(excerpt, clean, peaks, rate_hz, before, after)
    yield _Step(f"Beats of {before + after + 1} samples at {rate_hz} Hz", partial(_beats, windows))


def _yao(excerpt: _Excerpt) -> Iterator[_Step]:
    levels = db6_levels(excerpt.samples, excerpt.fs_hz)
    names = [*(f"level {number}" for number in range(1, len(levels))), "rest"]
    parts = [(name, *level) for name, level in zip(names, levels, strict=True)]
    yield _Step("The levels of the db6 wavelet. The coloured ones are dropped", partial(_stack, excerpt, parts), 3)
    yield from _windowed(excerpt, "db6", 360, 85, 100)


PAPERS: dict[str, tuple[str, Callable[[_Excerpt], Iterator[_Step]]]] = {
    "kang": ("Kang et al. 2022", _kang),
    "ji": ("Ji et al. 2019", _ji),
    "sen": ("Şen and Özkurt 2019", _sen),
    "tao": ("Tao et al.", partial(_windowed, denoiser="butterworth", rate_hz=257, before=98, after=97)),
    "yao": ("Yao et al. 2021", _yao),
}


def draw_paper_steps(lead: Source, paper: str, start_s: float, annotated: Array | None, out: Path) -> None:
    """`annotated` has the samples of the reference's beats, if there is one."""
    fs_hz, duration_s = lead.fs_hz, len(lead) / lead.fs_hz
    if not 0 <= start_s <= duration_s - _CONTEXT_S:
        raise InputError(f"--start is {start_s:g} s, but the recording lasts {duration_s:g} s, and 2 s must follow.")
    shown_s = (start_s, min(start_s + SHOWN_S, duration_s))
    first, stop = max(round((start_s - _CONTEXT_S) * fs_hz), 0), round((shown_s[1] + _CONTEXT_S) * fs_hz)
    samples, _ = bridge_gaps(lead.samples(first, min(stop, len(lead))), fs_hz)
    if not np.ptp(samples):
        raise InputError(
            f"Lead {lead.lead} is flat or missing from {start_s:g} s on. Choose another --start or --lead."
        )
    excerpt = _Excerpt(
        samples.astype(np.float64), fs_hz, first, shown_s, None if annotated is None else annotated - first
    )
    title, steps_of = PAPERS[paper]
    steps = [_Step("As recorded, by seconds", partial(_trace, excerpt, excerpt.samples)), *steps_of(excerpt)]
    heights = [step.height for step in steps]
    figure = Figure(figsize=(11, 0.5 + 1.6 * sum(heights)), dpi=110, layout="constrained")
    figure.suptitle(f"{title}: {lead.name}, lead {lead.lead}", parse_math=False)
    for number, (step, axes) in enumerate(
        zip(steps, figure.subplots(len(steps), height_ratios=heights), strict=True), 1
    ):
        axes.set_title(f"{number}. {step.title}", loc="left", size=10)
        step.draw(axes)
    write_figure(figure, out)
