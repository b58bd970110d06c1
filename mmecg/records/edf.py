"""Reading EDF, EDF+ and BDF."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import edfio
import numpy as np

from mmecg.errors import InputError
from mmecg.records import limits
from mmecg.records.leads import choose_lead
from mmecg.records.record import Array, Record


@dataclass(frozen=True)
class _Shape:
    """The sizes in the header, checked against the file before edfio believes them."""

    is_bdf: bool
    discontinuous: bool
    records: int
    record_s: float
    labels: list[str]
    record_bytes: list[int]

    @classmethod
    def read(cls, path: Path) -> "_Shape":
        with path.open("rb") as file:
            head = file.read(256)
            records, record_s, channels = int(head[236:244]), float(head[244:252]), int(head[252:256])
            limits.check_channels(channels, path)
            fields = file.read(256 * max(channels, 0))
        is_bdf = head[0] == 255
        labels = [fields[16 * index :][:16].decode("latin-1").strip() for index in range(channels)]
        sizes = [int(fields[216 * channels + 8 * index :][:8]) * (2 + is_bdf) for index in range(channels)]
        held = (path.stat().st_size - 256 * (channels + 1)) // sum(sizes)
        limits.check_duration(max(records, held) * record_s, 1, path)
        if held < records:
            raise InputError(
                f"{path}: promises {records:,} data records, but holds {held:,}. "
                "The file is truncated or the header is wrong: copy it again."
            )
        limits.check_loadable(held * max(sizes) / 2, path)
        return cls(is_bdf, head[195:197] == b"+D", held, record_s, labels, sizes)


def read_edf(path: Path, lead: str | int | None, fs_hz: float | None) -> Record:
    try:
        shape = _Shape.read(path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about header fields that are not used here
            signals = (edfio.read_bdf if shape.is_bdf else edfio.read_edf)(path, header_encoding="latin-1").signals
            signal = signals[choose_lead([signal.label for signal in signals], lead, path)]
            samples = np.asarray(signal.data, dtype=np.float64)
        if shape.discontinuous and shape.records:
            samples = _placed_in_time(samples, shape, signal.sampling_frequency, path)
    except (InputError, OSError):
        raise
    except Exception as error:  # its text is left out: it may quote the patient's field
        raise InputError(f"{path}: its header is not valid EDF or BDF. Export the file again.") from error
    return Record(samples, signal.sampling_frequency if fs_hz is None else fs_hz, path.stem, signal.label)


def _placed_in_time(samples: Array, shape: _Shape, fs_hz: float, path: Path) -> Array:
    """EDF+D: each data record starts when its first annotation says, and NaN lies between them."""
    channel = next(index for index, label in enumerate(shape.labels) if label.endswith("DF Annotations"))
    rows = np.memmap(path, np.uint8, "r", 256 * (len(shape.labels) + 1), (shape.records, sum(shape.record_bytes)))
    notes = rows[:, sum(shape.record_bytes[:channel]) :][:, : shape.record_bytes[channel]]
    onsets_s = np.array([float(re.split(rb"[\x14\x15]", note.tobytes())[0]) for note in notes])
    blocks = samples.reshape(shape.records, -1)
    length = np.ptp(onsets_s) * fs_hz + blocks.shape[1]
    limits.check_loadable(length, path)
    placed = np.full(round(length) + 1, np.nan)
    starts = np.round((onsets_s - onsets_s.min()) * fs_hz).astype(np.intp)
    placed[starts[:, None] + np.arange(blocks.shape[1])] = blocks
    return placed[: starts.max() + blocks.shape[1]]
