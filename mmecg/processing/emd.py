"""Ji et al.'s denoiser: empirical mode decomposition, in overlapping windows, with a disk cache."""

import hashlib
import multiprocessing
import os
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pywt

from mmecg.errors import InputError
from mmecg.processing.filters import remove_baseline
from mmecg.records.spans import Array
from mmecg.utils.files import staged_files
from mmecg.utils.parallel import map_in_order

_HOP_S = 9.0
_OVERLAP_S = 1.0
_MODES = 10  # as in the paper; the last is the residue
_SIFTINGS = 4  # a fixed number makes every window cost the same
_NOISY_MODES = 2
_DRIFTING_MODES = 2
_CACHE_FORMAT = 1


def _shrink(mode: Array) -> Array:
    """Wavelet thresholding at the universal threshold; hard, so that R peaks keep their height."""
    parts = pywt.wavedec(mode, "db6", level=min(3, pywt.dwt_max_level(len(mode), "db6")))
    threshold = np.median(np.abs(parts[-1])) / 0.6745 * np.sqrt(2 * np.log(len(mode)))
    parts[1:] = [np.where(np.abs(detail) > threshold, detail, 0) for detail in parts[1:]]
    return pywt.waverec(parts, "db6")[: len(mode)]


def decompose(window: Array) -> tuple[Array, Array, Array]:
    """The fast modes, those between, and the slow ones with the residue, in standard deviations of the window."""
    from PyEMD import EMD

    decomposition = EMD(FIXE=_SIFTINGS)
    decomposition.emd((window - np.mean(window)) / np.std(window), max_imf=_MODES - 1)
    modes, residue = decomposition.get_imfs_and_residue()
    fast = min(_NOISY_MODES, len(modes))
    slow = max(fast, len(modes) + 1 - _DRIFTING_MODES)
    return modes[:fast], modes[fast:slow], np.vstack([modes[slow:], residue])


def _denoise_window(window: Array, fs_hz: float) -> Array:
    spread = np.std(window)
    if spread == 0 or len(window) < 32:
        return window - np.median(window)
    fast, between, slow = decompose(window)
    kept = sum(map(_shrink, fast)) + between.sum(axis=0) + remove_baseline(slow.sum(axis=0), fs_hz)
    return (kept - np.median(kept)) * spread


def _cache_file(samples: Array, fs_hz: float) -> Path:
    root = os.environ.get("MMECG_CACHE") or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "mmecg")
    digest = hashlib.sha256(samples.tobytes() + repr(float(fs_hz)).encode()).hexdigest()
    return Path(root, f"emd-{_CACHE_FORMAT}", f"{digest}.npy")


def denoise_by_emd(samples: Array, fs_hz: float) -> Array:
    """Threshold the two fastest modes and take the running median out of the two slowest."""
    cached = _cache_file(samples, fs_hz)
    with suppress(OSError, ValueError, EOFError):
        return np.load(cached).astype(np.float64)
    hop, overlap = round(_HOP_S * fs_hz), round(_OVERLAP_S * fs_hz)
    starts = range(0, max(len(samples) - overlap, 1), hop)
    windows = [samples[start : start + hop + overlap] for start in starts]
    jobs = 1 if multiprocessing.parent_process() else None  # a worker's siblings hold the other cores
    total, weight = np.zeros(len(samples)), np.zeros(len(samples))
    for start, clean in zip(starts, map_in_order(partial(_denoise_window, fs_hz=fs_hz), windows, jobs), strict=True):
        from_edge = np.minimum(np.arange(len(clean)), np.arange(len(clean))[::-1]) + 1
        fade = np.minimum(from_edge / overlap, 1) ** 2  # the splines are least sure at a window's ends
        total[start : start + len(clean)] += fade * clean
        weight[start : start + len(clean)] += fade
    result = (total / weight).astype(np.float32)
    with suppress(InputError), staged_files(cached.parent) as scratch:  # the cache is only a convenience
        np.save(scratch / cached.name, result)
    return result.astype(np.float64)
