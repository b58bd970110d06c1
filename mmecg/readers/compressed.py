"""Reading any single file from inside gzip."""

import gzip
import tempfile
import zlib
from dataclasses import replace
from pathlib import Path

from mmecg.errors import InputError
from mmecg.readers import limits
from mmecg.readers.dispatch import read_contents
from mmecg.readers.paths import EDF_SUFFIXES
from mmecg.records.channels import Channel, Contents


def _unpack(path: Path, target: Path) -> bool:
    """Whether the file was whole."""
    packed_bytes = path.stat().st_size
    with gzip.open(path) as packed, target.open("wb") as plain:
        try:
            while block := packed.read1(1 << 20):
                if not plain.tell() and block.startswith(b"\x1f\x8b"):
                    raise InputError(f"{path}: is compressed twice. Unpack it once.")
                plain.write(block)
                limits.check_unpacked_size(plain.tell(), packed_bytes, path)
        except EOFError:
            return False
        except (zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"{path}: its compressed data is damaged. Copy the file again.") from error
    return True


def _drop_torn_line(path: Path) -> None:
    with path.open("r+b") as file:
        start = file.seek(max(0, path.stat().st_size - limits.MAX_LINE_CHARS))
        if b"\0" not in (tail := file.read()) and b"\n" in tail:
            file.truncate(start + tail.rindex(b"\n") + 1)


def read(path: Path, fs_hz: float | None) -> Contents:
    if path.name.lower().endswith((".hea.gz", ".dat.gz", ".tar.gz")):
        raise InputError(f"{path}: is a part of a record, or holds several files. Unpack it first.")
    with tempfile.TemporaryDirectory() as scratch:
        inner = Path(scratch, path.stem if path.suffix.lower() == ".gz" else path.name)
        if not (whole := _unpack(path, inner)) and inner.suffix.lower() not in EDF_SUFFIXES:
            _drop_torn_line(inner)
        try:
            contents = read_contents(inner, fs_hz)
        except InputError as error:
            raise InputError(str(error).replace(str(inner), str(path))) from error
        limits.check_loadable(sum(channel.length for channel in contents.channels), path)
        channels = [
            Channel.holding(
                channel.title, channel.fs_hz, channel.samples(0, channel.length).copy(), channel.unit, channel.sensor
            )
            for channel in contents.channels
        ]
    cut_off = ["The compressed file is cut off. What it holds was read."] * (not whole)
    return replace(contents, channels=channels, warnings=cut_off or contents.warnings)
