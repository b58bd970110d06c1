"""Labelling a recording of any length, half an hour at a time."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from tqdm import tqdm

from mmecg.inference.labelling import label_trace
from mmecg.inference.model_info import Model
from mmecg.inference.plausibility import rate_warnings
from mmecg.inference.strips import SEAM_S
from mmecg.records.record import Array, Beats, Source, join_spans, no_spans, within
from mmecg.rendering.trace import prepare_trace

BLOCK_S = 1900.0
MARGIN_S = 90.0  # enough for the gain's median and for the second pass's context


@dataclass(frozen=True)
class Labelled:
    beats: Beats
    unreadable: Array
    warnings: list[str]


def label_recording(source: Source, model: Model, progress: bool = False) -> Labelled:
    fs_hz, length = source.fs_hz, len(source)
    margin, seam = round(MARGIN_S * fs_hz), SEAM_S * fs_hz
    edges = np.linspace(0, length, math.ceil(length / fs_hz / BLOCK_S) + 1).round().astype(np.int64).tolist()
    blocks = list(pairwise(edges))
    parts: list[Beats] = []
    spans = [no_spans()]
    for start, stop in tqdm(blocks, source.name, leave=False, disable=not progress or len(blocks) < 3):
        first = max(0, start - margin)
        samples = source.samples(first, stop + margin)
        beats, unreadable = label_trace(prepare_trace(samples, fs_hz, model.info.spec), model, fs_hz, len(samples))
        beats = beats.shifted(first)
        # Both blocks see a beat on the seam, perhaps a sample apart. It belongs to the earlier one.
        after = max(start - seam, parts[-1].sample[-1] + seam if parts and len(parts[-1]) else -1)
        parts.append(beats[(beats.sample > after) & (beats.sample < stop + seam)])
        spans.append(np.clip(unreadable + first, start, stop))
    unreadable = np.concatenate(spans)
    unreadable = join_spans(unreadable[unreadable[:, 1] > unreadable[:, 0]])
    beats = Beats.join(parts)
    if len(blocks) > 1 and (hidden := within(beats.sample, unreadable)).any():
        beats = beats[~hidden]
    return Labelled(beats, unreadable, rate_warnings(source, beats, unreadable, model))
