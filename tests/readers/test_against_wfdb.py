"""Our WFDB readers give what the wfdb package gives."""

import numpy as np
import pytest
import wfdb

import mmecg
from mmecg.readers.reading import open_recording
from mmecg.readers.wfdb_marks import read_marks

pytestmark = pytest.mark.filterwarnings("ignore::mmecg.errors.SignalWarning")


@pytest.mark.parametrize("fmt", [8, 16, 24, 32, 61, 80, 160, 212, 310, 311])
def test_every_packing_on_random_bytes(tmp_path, fmt):
    data = np.random.default_rng(fmt).integers(0, 256, 6000, dtype=np.uint8)
    if fmt == 311:
        data[3::4] &= 63  # its two highest bits are unused
    data.tofile(tmp_path / "a.dat")
    signals = "".join(f"a.dat {fmt} 123.5(-7)/mV 12 0 {first} 0 0 V{first}\n" for first in (1, 2, 3))
    (tmp_path / "a.hea").write_text(f"a 3 250 400\n{signals}")
    expected = wfdb.rdrecord(tmp_path / "a").p_signal
    np.testing.assert_allclose(mmecg.read(tmp_path / "a", [0, 1, 2]).signal, expected)
    np.testing.assert_allclose(open_recording(tmp_path / "a", 1).leads[0].samples(101, 297), expected[101:297, 1])


@pytest.mark.parametrize(
    "database", ["mitdb", "svdb", "ludb", "vfdb", "cudb", "cinc2017", "cinc2015", "cpsc2021", "qtdb", "incartdb"]
)
def test_real_records(real_data, database):
    headers = sorted((real_data / database).rglob("*.hea"))
    for header in (headers[0], headers[-1]):
        base = header.with_suffix("")
        expected = wfdb.rdrecord(base)
        record = mmecg.read(base, list(range(expected.n_sig)))
        assert record.fs_hz == expected.fs
        np.testing.assert_allclose(record.signal, expected.p_signal)
        for extension in ("atr", "ii", "q1c"):
            if base.with_suffix(f".{extension}").exists():
                theirs = wfdb.rdann(str(base), extension)
                marks = read_marks(base.with_suffix(f".{extension}"))[0]
                ours = [(mark.sample, mark.symbol, mark.note) for mark in marks if mark.symbol not in '" ']
                notes = [note.split("\0")[0] for note in theirs.aux_note]
                assert ours == [
                    mark for mark in zip(theirs.sample, theirs.symbol, notes, strict=True) if mark[1] != '"'
                ]
