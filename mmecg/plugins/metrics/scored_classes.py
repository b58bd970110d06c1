"""Choosing the classes in which a detector is scored, if the reference has partial labels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mmecg.plugins.datasets.partial_boxes import flipped
from mmecg.records.partial_labels import types_of
from mmecg.records.spans import Array


@dataclass(frozen=True)
class ScoredClasses:
    """If most reference beats of a class have no type, its types count as one. If few have none, those are ignored."""

    names: tuple[str, ...]
    index: Array  # in `names`, of each of the detector's classes
    joined: tuple[str, ...]

    @classmethod
    def of(cls, classes: Sequence[str], labels: Array) -> "ScoredClasses":
        """`labels` are those of the reference's boxes."""
        renamed, joined = list(classes), []
        for letter in (letter for letter in "NSV" if letter in classes):
            members = types_of(letter, classes)
            partial, typed = np.sum(labels == flipped(classes.index(letter))), np.isin(labels, members).sum()
            # A reference that gives only classes may have no beat at all of this one.
            if partial > typed or (not typed and "N" in joined and len(members) > 1):
                joined.append(letter)
                renamed = [letter if index in members else name for index, name in enumerate(renamed)]
        names = tuple(dict.fromkeys(renamed))
        return cls(names, np.array([names.index(name) for name in renamed]), tuple(joined))

    def counts(self, labels: Array) -> Array:
        """Which reference boxes are scored."""
        return (labels >= 0) | np.isin(np.array(self.names)[self.of_labels(labels)], self.joined)

    def of_labels(self, labels: Array) -> Array:
        return self.index[np.where(labels < 0, flipped(labels), labels)]
