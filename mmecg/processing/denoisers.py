"""The papers' denoisers. Each takes samples and their rate, and returns as many samples."""

from collections.abc import Callable

import numpy as np

from mmecg.errors import InputError
from mmecg.processing.filters import low_pass, remove_baseline
from mmecg.processing.gaps import bridged
from mmecg.records.spans import Array


def butterworth(samples: Array, fs_hz: float) -> Array:
    """Kang et al.: a 45 Hz low-pass, then a median baseline of half a second."""
    return remove_baseline(low_pass(samples, fs_hz), fs_hz)


def _db6_transform(samples: Array, fs_hz: float) -> tuple[list[bool], Callable[[list[bool]], Array]]:
    """Which levels Yao et al. keep, from the slowest on, and a function that rebuilds the signal from any choice."""
    import pywt

    octaves = round(np.log2(fs_hz / 360))
    levels = 9 + octaves
    padding = 12 * 2**levels  # lets a short signal reach the last level
    parts = pywt.wavedec(np.pad(samples, padding, mode="symmetric"), "db6", level=levels)

    def rebuilt(chosen: list[bool]) -> Array:
        kept = [part * is_chosen for part, is_chosen in zip(parts, chosen, strict=True)]
        return pywt.waverec(kept, "db6")[padding : padding + len(samples)]

    return [0 < index <= levels - max(2 + octaves, 0) for index in range(levels + 1)], rebuilt


def db6(samples: Array, fs_hz: float) -> Array:
    """Yao et al.: keep the levels of a db6 wavelet transform that lie between 0.35 and 45 Hz (3 to 9, at 360 Hz)."""
    kept, rebuilt = _db6_transform(samples, fs_hz)
    return rebuilt(kept)


def db6_levels(samples: Array, fs_hz: float) -> list[tuple[Array, bool]]:
    """What each level holds of the signal, from the fastest on, and whether `db6` keeps it."""
    kept, rebuilt = _db6_transform(samples, fs_hz)
    return [
        (rebuilt(alone), is_kept) for alone, is_kept in zip(np.eye(len(kept), dtype=bool).tolist(), kept, strict=True)
    ][::-1]


def emd(samples: Array, fs_hz: float) -> Array:
    """Ji et al.: see `mmecg.processing.emd`."""
    from mmecg.processing.emd import denoise_by_emd

    return denoise_by_emd(samples, fs_hz)


def unfiltered(samples: Array, fs_hz: float) -> Array:
    """Şen and Özkurt use the raw signal. Only its offset goes, so that it fits the image."""
    return samples - np.median(samples)


DENOISERS: dict[str, Callable[[Array, float], Array]] = {
    "butterworth": butterworth,
    "emd": emd,
    "db6": db6,
    "none": unfiltered,
}


def denoise(samples: Array, fs_hz: float, method: str = "butterworth") -> Array:
    """Remove noise and baseline wander from one lead, by one of the source papers' methods.

    Args:
        samples: The lead, in any unit. Missing samples are NaN.
        fs_hz: The sampling rate in Hz.
        method: "butterworth" (Kang et al. 2022: a low-pass at 45 Hz, and a median baseline), "emd" (Ji et al. 2019:
            empirical mode decomposition), "db6" (Yao et al. 2021: wavelets) or "none" (only the offset is removed).

    Returns:
        As many samples, in the same unit. Those that were missing stay NaN.

    Examples:
        >>> clean = mmecg.denoise(signal, fs, "db6")
        >>> clean.shape == signal.shape
        True
    """
    if method not in DENOISERS:
        raise InputError(f"There is no denoiser {method!r}. Choose one of: {', '.join(DENOISERS)}.")
    samples = np.asarray(samples, dtype=np.float64)
    if not len(samples):
        return samples
    missing = ~np.isfinite(samples)
    clean = DENOISERS[method](bridged(samples, missing), fs_hz)
    return np.where(missing, np.nan, clean) if missing.any() else clean
