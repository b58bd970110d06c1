"""Putting together the parts of a file: segments of one recording, or separate recordings."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mmecg.records.channels import Channel, Contents
from mmecg.records.lead_names import preference
from mmecg.records.spans import Array

# Stands for a break of unknown length. It is long enough that no beat after it looks early.
UNKNOWN_BREAK_S = 1.0
UNKNOWN_BREAK_NOTE = (
    f"The file does not say how much time lies between its segments, so {UNKNOWN_BREAK_S:g} s is counted as missing "
    "at each join."
)


@dataclass(frozen=True, eq=False)
class Piece:
    """A stretch of one lead."""

    channel: Channel
    start_s: float | None = None  # None: it follows the earlier pieces of its lead
    namesake: int = 0  # tells apart leads that have the same title


def _across_pieces(pieces: list[tuple[int, Channel]], start: int, stop: int) -> Array:
    """Where pieces overlap, the later in the list counts."""
    samples = np.full(stop - start, np.nan)
    for first, part in pieces:
        if (begin := max(first, start)) < (end := min(first + len(part), stop)):
            samples[begin - start : end - start] = part.samples(begin - first, end - first)
    return samples


def placed_in_time(pieces: Iterable[Piece]) -> list[Channel]:
    """A channel for each lead. Those of one rate span the same time, and are missing where they have no piece."""
    leads: dict[tuple[float, str, int, str | None], list[tuple[int, Channel]]] = defaultdict(list)
    for piece in pieces:
        channel = piece.channel
        earlier = leads[channel.fs_hz, channel.title, piece.namesake, channel.unit]
        follows_at = max((start + len(part) for start, part in earlier), default=0)
        earlier.append((follows_at if piece.start_s is None else round(piece.start_s * channel.fs_hz), channel))
    channels = []
    for (fs_hz, *_), parts in leads.items():
        at_this_rate = [part for key, others in leads.items() if key[0] == fs_hz for part in others]
        first, stop = min(start for start, _ in at_this_rate), max(start + len(part) for start, part in at_this_rate)
        placed = sorted(((start - first, part) for start, part in parts), key=lambda part: len(part[1]))
        channels.append(replace(parts[0][1], length=stop - first, read=partial(_across_pieces, placed)))
    return channels


def with_gaps(channel: Channel, splits: Array, missing: Array) -> Channel:
    """With `missing` samples put in before each of the stored samples `splits`, which are in order."""
    edges, shifts = np.r_[0, splits, len(channel)].astype(np.int64), np.r_[0, np.cumsum(missing)].astype(np.int64)
    starts = edges[:-1] + shifts

    def read(start: int, stop: int) -> Array:
        places = np.arange(start, stop)
        segments = np.searchsorted(starts, places, side="right") - 1
        stored = places - shifts[segments]
        samples, is_stored = np.full(stop - start, np.nan), stored < edges[segments + 1]
        if len(stored := stored[is_stored]):
            samples[is_stored] = channel.read(int(stored[0]), int(stored[-1]) + 1)
        return samples

    return replace(channel, length=len(channel) + int(shifts[-1]), read=read) if shifts[-1] else channel


def separate_recordings(parts: Sequence[Contents]) -> Contents:
    """For a caller that takes one recording from a file, the best lead of each is a channel."""
    if len(parts) == 1:
        return parts[0]
    best = (min(part.channels, key=lambda channel: preference(channel.title, channel.sensor)) for part in parts)
    several = (
        f"The file holds {len(parts)} recordings, of which one was read. Choose with --lead 0 to {len(parts) - 1}."
    )
    return Contents(
        [replace(channel, sensor="ECG") for channel in best],
        [several],
        titles_are_labels=False,
        rate_in_header=False,
        simultaneous=False,
        separate=tuple(parts),
    )
