"""The patient's usual beat and interval, near the beat that is explained."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from mmecg.errors import InputError
from mmecg.records.labels import class_letters
from mmecg.records.record import Beats
from mmecg.records.spans import Array

LONGEST_LEAD_IN_S = 0.28  # from the start of a P wave to the R peak
_LONGEST_TAIL_S = 0.6
_MOST_BEATS, _FEWEST_BEATS = 31, 2
_STEP_S = 0.002
_FADE_S = 0.03


def rising(times_s: Array, at_s: float) -> Array:
    """From 0 to 1 in a short fade around a time, so that a splice makes no step."""
    return np.clip((times_s - at_s) / _FADE_S + 0.5, 0, 1)


def interpolated(values: Array, positions: Array) -> Array:
    """By a cubic spline, as straight lines would blunt a QRS complex at 128 Hz. It is zero beyond the ends."""
    first = max(0, int(positions.min()) - 16)
    near = values[first : max(first, int(positions.max())) + 17].astype(float)
    return ndimage.map_coordinates(near, [positions - first], order=3, mode="grid-constant")


@dataclass(frozen=True, eq=False)
class UsualBeat:
    label: str
    peaks_s: Array  # of the beats whose median it is
    interval_s: float
    qrs_s: tuple[float, float]  # from the R peak

    @classmethod
    def near(cls, beats: Beats, index: int, fs_hz: float) -> "UsualBeat":
        """The commonest label of class N, or else the commonest of all, among the other beats."""
        others = np.argsort(np.abs(beats.sample - beats.sample[index]), kind="stable")[1:]
        if len(others) < _FEWEST_BEATS:
            raise InputError("There are too few beats near this one to tell the patient's usual beat. It takes three.")
        normal = others[class_letters(beats.label[others]) == "N"]
        labels, counts = np.unique(
            beats.label[(normal if len(normal) >= _FEWEST_BEATS else others)[: 2 * _MOST_BEATS]], return_counts=True
        )
        alike = others[beats.label[others] == (label := str(labels[counts.argmax()]))][:_MOST_BEATS]
        intervals_s = np.diff(beats.sample) / fs_hz
        between_two = alike[np.isin(alike + 1, alike)]
        # In bigeminy no two usual beats follow each other, and a short and a long interval make two usual ones.
        nearby_s = intervals_s[max(0, index - 4) : index + 4]
        interval_s = np.median(intervals_s[between_two]) if len(between_two) >= _FEWEST_BEATS else nearby_s.mean()
        onset_s, offset_s = (
            np.median(np.array([beats.onset, beats.offset])[:, alike] - beats.sample[alike], axis=1) / fs_hz
        )
        return cls(label, beats.sample[alike] / fs_hz, float(interval_s), (onset_s, offset_s))

    @property
    def axis_s(self) -> Array:
        lead_in_s = min(LONGEST_LEAD_IN_S, 0.42 * self.interval_s)
        return np.arange(-lead_in_s, min(_LONGEST_TAIL_S, self.interval_s - lead_in_s), _STEP_S)

    def shape(self, excerpts: Array) -> Array:
        """Along `axis_s`, from one row for each of `peaks_s`. It fades to zero at both ends."""
        axis_s = self.axis_s
        fade = rising(axis_s, axis_s[0] + _FADE_S / 2) * (1 - rising(axis_s, axis_s[-1] - _FADE_S / 2))
        return np.median(excerpts, axis=0) * fade

    def shape_in(self, values: Array, first_s: float, rate_hz: float) -> Array:
        """From a trace with no baseline that begins at `first_s`."""
        return self.shape(
            np.array([interpolated(values, (at_s + self.axis_s - first_s) * rate_hz) for at_s in self.peaks_s])
        )
