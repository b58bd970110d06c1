"""Time stamps are often times of arrival. They must neither change a stated rate nor invent a gap."""

import numpy as np
import pytest
from device_files import rows

import mmecg
from mmecg.databases.synthetic import synthetic_patient

ECG = synthetic_patient(2, 30, 250)[0].signal.round(3)
INDEX = np.arange(len(ECG))
TIME = INDEX / 250
ARRIVALS = {
    "in bursts": INDEX // 120 * 0.48 + INDEX % 120 * 6e-5,
    "in packets with one stamp": INDEX // 20 * 0.08,
    "stalled": np.where((TIME > 10) & (TIME < 12), 10, TIME),
    "held up": np.where((TIME > 10) & (TIME < 12), 12, TIME),
    "rounded to the second": np.floor(TIME),
    "jittered": np.maximum.accumulate(TIME + np.random.default_rng(0).exponential(0.01, len(TIME))),
}


def read(tmp_path, head, *columns, **options):
    (tmp_path / "a.csv").write_text(head + "\n" + rows(*columns, separator=","))
    return mmecg.read(tmp_path / "a.csv", **options)


@pytest.mark.parametrize("kind", ARRIVALS)
@pytest.mark.parametrize(("stated", "fs"), [("Sample Rate = 250 Hz\n", None), ("", 250), ("", None)])
def test_times_of_arrival(tmp_path, kind, stated, fs):
    record = read(tmp_path, f"{stated}Timestamp,ECG", (1e9 + ARRIVALS[kind]).round(6), ECG, fs=fs)
    assert record.fs_hz == (250 if stated or fs else pytest.approx(250, rel=0.004))
    np.testing.assert_array_equal(record.signal, ECG)


@pytest.mark.parametrize("lost", [slice(1000, 1007), slice(3000, 4000)])
@pytest.mark.parametrize("evidence", ["counter", "clock"])
def test_a_gap_needs_evidence(tmp_path, lost, evidence):
    expected = ECG.copy()
    expected[lost] = np.nan
    kept = ~np.isnan(expected)
    head, columns = "time,ECG", [TIME[kept], ECG[kept]]
    if evidence == "counter":
        head, columns = "Sample Index,time,ECG", [INDEX[kept], ARRIVALS["in packets with one stamp"][kept], ECG[kept]]
    np.testing.assert_array_equal(read(tmp_path, head, *columns, fs=250).signal, expected)


def test_a_stated_rate_that_the_times_contradict_is_used_with_a_warning(tmp_path):
    with pytest.warns(mmecg.SignalWarning, match="states 500 Hz, which is used, but its times suggest 250"):
        assert read(tmp_path, "Sample Rate = 500 Hz\ntime,ECG", TIME, ECG).fs_hz == 500


def test_milliseconds_that_nearly_count_by_one_are_no_counter(tmp_path):
    record = read(tmp_path, "tempo_ms,ECG", (INDEX * 1.024).astype(int), ECG)
    assert record.fs_hz == pytest.approx(976.56, abs=0.1) and len(record) == len(ECG)
