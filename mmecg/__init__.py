"""mmecg: heartbeats as objects. Research software, not a medical device."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.4.0"

# Loaded on first use, so that `import mmecg` costs nothing.
_HOMES = {
    "Analysis": "mmecg.analysis.result",
    "Beats": "mmecg.records.record",
    "Episodes": "mmecg.records.episodes",
    "InputError": "mmecg.errors",
    "PWaves": "mmecg.records.waves",
    "Record": "mmecg.records.record",
    "SignalWarning": "mmecg.errors",
    "StreamingDetector": "mmecg.inference.streaming",
    "Waves": "mmecg.records.waves",
    "analyze": "mmecg.inference.api",
    "delineate": "mmecg.processing.delineation",
    "denoise": "mmecg.processing.denoisers",
    "detect": "mmecg.inference.api",
    "find_r_peaks": "mmecg.processing.rpeaks",
    "load_analysis": "mmecg.analysis.result_files",
    "read": "mmecg.readers.reading",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from mmecg.analysis.result import Analysis as Analysis
    from mmecg.analysis.result_files import load_analysis as load_analysis
    from mmecg.errors import InputError as InputError
    from mmecg.errors import SignalWarning as SignalWarning
    from mmecg.inference.api import analyze as analyze
    from mmecg.inference.api import detect as detect
    from mmecg.inference.streaming import StreamingDetector as StreamingDetector
    from mmecg.processing.delineation import delineate as delineate
    from mmecg.processing.denoisers import denoise as denoise
    from mmecg.processing.rpeaks import find_r_peaks as find_r_peaks
    from mmecg.readers.reading import read as read
    from mmecg.records.episodes import Episodes as Episodes
    from mmecg.records.record import Beats as Beats
    from mmecg.records.record import Record as Record
    from mmecg.records.waves import PWaves as PWaves
    from mmecg.records.waves import Waves as Waves


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'mmecg' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
