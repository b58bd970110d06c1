import numpy as np
import pytest

import mmecg
from mmecg.databases.catalogue import DATABASES
from mmecg.databases.synthetic import synthetic_patient
from mmecg.processing.filters import resample
from mmecg.readers.wfdb_annotations import read_annotations

SHAPES = {  # corners as (ms from the marked peak, mV); the first and the last are the limits
    "narrow": [(-40, 0), (-25, -0.1), (0, 1), (25, -0.25), (45, 0)],
    "wide": [(-75, 0), (0, 1.2), (85, 0)],
    "negative": [(-55, 0), (0, -1.1), (70, 0)],
    "notched": [(-45, 0), (0, 1), (30, 0.55), (60, 0.95), (110, 0)],
}


@pytest.mark.parametrize("shape", SHAPES)
def test_limits_of_known_shapes(shape):
    ms, heights = np.transpose(SHAPES[shape])
    time_ms = np.arange(-1000, 1000, 2)
    signal = np.interp(time_ms, ms, heights) + 0.25 * np.exp(-(((time_ms - 300) / 60) ** 2))
    onset, offset = mmecg.delineate(signal + np.random.default_rng(0).normal(0, 0.01, 1000), 500, np.array([500]))
    np.testing.assert_allclose(
        [onset[0] * 2 - 1000, offset[0] * 2 - 1000], ms[[0, -1]], atol=20
    )  # the wavelet rounds a sharp corner


def test_the_papers_rule_finds_q_and_s_at_either_polarity():
    signal = np.interp(np.arange(-1000, 1000, 2), *np.transpose(SHAPES["narrow"]))
    for sign in (1, -1):
        onset, offset = mmecg.delineate(sign * signal, 500, np.array([500]), "paper")
        np.testing.assert_allclose([onset[0] * 2 - 1000, offset[0] * 2 - 1000], [-40, 45], atol=10)


@pytest.mark.parametrize("fs_hz", [500, 360, 257])
def test_against_cardiologists_on_ludb_records_that_were_not_fitted(real_data, fs_hz):
    truth, found = [], []
    for path in (real_data / "ludb").glob("*.ii"):
        if path.stem in DATABASES["ludb"].test_records:
            beats = read_annotations(path).beats
            beats = beats[beats.offset > beats.onset]
            signal = resample(mmecg.read(path.with_suffix(""), "ii").signal, 500, fs_hz)
            found.append(
                np.transpose(mmecg.delineate(signal, fs_hz, np.round(beats.sample * fs_hz / 500))) * 1000 / fs_hz
            )
            truth.append(np.c_[beats.onset, beats.offset] * 2)
    truth, found = np.concatenate(truth), np.concatenate(found)
    assert np.all(np.abs(truth - found).mean(axis=0) <= [8, 10])
    assert np.corrcoef(np.diff(truth).T, np.diff(found).T)[0, 1] >= 0.75


@pytest.mark.parametrize("method", ["butterworth", "db6", "none"])
def test_one_missing_sample_spoils_no_other(method):
    record, truth = synthetic_patient(0, 10)
    holed = np.where(np.arange(len(record)) == 1000, np.nan, record.signal)
    clean = mmecg.denoise(holed, 360, method)
    assert np.flatnonzero(np.isnan(clean)).tolist() == [1000]
    assert np.nanmax(np.abs(clean - mmecg.denoise(record.signal, 360, method))) < 0.05
    np.testing.assert_allclose(*(mmecg.delineate(lead, 360, truth.sample) for lead in (holed, record.signal)), atol=1)
