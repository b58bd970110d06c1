"""Distinguishing records and patients that have the same name in two databases."""

from pathlib import Path

import numpy as np

from mmecg.records.spans import Array

_BETWEEN = "\n"


def with_source(source: str, name: str) -> str:
    return f"{source}{_BETWEEN}{name}"


def distinct_names(tagged: Array) -> Array:
    """From the results of `with_source` to plain names, or to `SOURCE/NAME` if there are several sources."""
    unique, positions = np.unique(tagged, return_inverse=True)
    pairs = [text.split(_BETWEEN, 1) for text in unique.tolist()]
    short = {source: Path(source).name for source, name in pairs if name}
    if len(set(short.values())) < len(short):
        short = {source: source for source in short}
    names = [f"{short[source]}/{name}" if name and len(short) > 1 else name for source, name in pairs]
    return np.array(names, dtype=str)[positions]
