"""The P and T waves of each beat, and the list of all P waves."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from mmecg.records.spans import Array

LONGEST_PR_S = 0.6


@dataclass(frozen=True, eq=False)
class Waves:
    """One row for each beat, in fractional samples of the input. NaN means that there is no such wave.

    Attributes:
        p_onset: The start of the P wave before the beat.
        p_peak: Its peak.
        p_offset: Its end.
        t_peak: The peak of the T wave after the beat.
        t_offset: Its end.

    Examples:
        >>> pr_ms = (analysis.beats.onset - analysis.waves.p_onset) / analysis.fs_hz * 1000
        >>> len(pr_ms) == len(analysis.beats)
        True
    """

    p_onset: Array
    p_peak: Array
    p_offset: Array
    t_peak: Array
    t_offset: Array

    @classmethod
    def absent(cls, beats: int) -> "Waves":
        return cls(*np.full((len(WAVE_POINTS), beats), np.nan))

    def __len__(self) -> int:
        return len(self.p_onset)

    def __getitem__(self, which: slice | Array) -> "Waves":
        return Waves(*self.table()[which].T)

    def p_waves(self) -> "PWaves":
        """For labels that know no P waves but those of the beats."""
        return PWaves.at(self.table()[np.isfinite(self.p_peak), P_POINTS])

    def with_p_waves(self, p_waves: "PWaves", qrs_onsets: Array, fs_hz: float) -> "Waves":
        """With each conducted P wave as that of the next beat, in place of those that the beats had."""
        table, p_waves = self.table(), p_waves[p_waves.conducted]
        following = np.searchsorted(qrs_onsets, p_waves.peak)
        is_near = np.append(qrs_onsets, np.inf)[following] - p_waves.peak < LONGEST_PR_S * fs_hz
        table[:, P_POINTS] = np.nan
        table[following[is_near], P_POINTS] = p_waves.points()[is_near]
        return Waves(*table.T)

    def table(self) -> Array:
        """Beats by WAVE_POINTS."""
        return np.array([getattr(self, name) for name in WAVE_POINTS]).T


@dataclass(frozen=True, eq=False)
class PWaves:
    """Every P wave in time order, whether or not a QRS complex follows it. A slice or a mask gives some of them.

    Attributes:
        peak: Its peak, in fractional samples of the input.
        onset: Its start.
        offset: Its end.
        conducted: Whether the next beat comes from it.
        score: The model's confidence, from 0 to 1, that this is a P wave.

    Examples:
        >>> p_waves = analysis.p_waves
        >>> blocked_s = p_waves.peak[~p_waves.conducted] / analysis.fs_hz
        >>> len(blocked_s) < len(p_waves)
        True
    """

    peak: Array
    onset: Array
    offset: Array
    conducted: Array
    score: Array

    @classmethod
    def at(cls, points: ArrayLike = (), conducted: ArrayLike = True, score: ArrayLike = 1.0) -> "PWaves":
        """From rows of onset, peak and offset, with one `conducted` and one score for all or for each."""
        onset, peak, offset = np.asarray(points, dtype=np.float64).reshape(-1, 3).T
        found = cls(peak, onset, offset, np.full(len(peak), conducted, bool), np.full(len(peak), score, np.float64))
        return found[np.argsort(peak, kind="stable")]

    @classmethod
    def join(cls, parts: Sequence["PWaves"]) -> "PWaves":
        parts = parts or [cls.at()]
        joined = cls(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(cls)))
        return joined[np.argsort(joined.peak, kind="stable")]

    def __len__(self) -> int:
        return len(self.peak)

    def __getitem__(self, which: slice | Array) -> "PWaves":
        return PWaves(self.peak[which], self.onset[which], self.offset[which], self.conducted[which], self.score[which])

    def points(self) -> Array:
        """Rows of onset, peak and offset."""
        return np.array([self.onset, self.peak, self.offset]).T

    def with_points(self, points: Array) -> "PWaves":
        return PWaves(points[:, 1], points[:, 0], points[:, 2], self.conducted, self.score)


WAVE_POINTS = tuple(field.name for field in fields(Waves))
P_POINTS, T_POINTS, P_PEAK = slice(0, 3), slice(3, 5), WAVE_POINTS.index("p_peak")
WAVE_CLASSES = ("P wave", "T wave")
