import re
from dataclasses import replace

import edfio
import numpy as np
import pytest
import wfdb
from helpers import write_record
from scipy.io import savemat

import mmecg
from mmecg.databases.synthetic import synthetic_patient
from mmecg.readers.paths import input_files, recordings_in
from mmecg.readers.reading import open_source
from mmecg.readers.wfdb_annotations import read_annotations, write_annotations
from mmecg.records.record import Beats

RECORD, BEATS = synthetic_patient(0, 8, 250)


def assert_same(record, tolerance=0.01):
    assert record.fs_hz == 250
    np.testing.assert_allclose(record.signal, RECORD.signal, atol=tolerance)


@pytest.mark.parametrize("fmt", ["16", "212", "80", "24", "32", "516"])
@pytest.mark.parametrize("suffix", ["", ".hea", ".dat"])
def test_wfdb_formats_and_names(tmp_path, fmt, suffix):
    base = write_record(tmp_path, "a", RECORD, fmt=fmt)
    assert_same(mmecg.read(f"{base}{suffix}"))
    np.testing.assert_array_equal(open_source(base).samples(333, 1001), mmecg.read(base).signal[333:1001])


def test_a_long_flac_file_gives_in_pieces_what_a_short_one_gives_whole(tmp_path, monkeypatch):
    whole = mmecg.read(base := write_record(tmp_path, "a", RECORD, fmt="516")).signal
    monkeypatch.setattr("mmecg.readers.wfdb_storage._SHORT_FLAC_BYTES", 0)
    np.testing.assert_array_equal(open_source(base).samples(333, 1001), whole[333:1001])


@pytest.mark.parametrize("total", [" 4500", ""])
def test_multi_segment_record_with_a_gap(tmp_path, total):
    write_record(tmp_path, "m_1", RECORD)
    (tmp_path / "m_layout.hea").write_text("m_layout 1 250 0\n~ 0 200/mV 16 0 0 0 0 II\n")
    (tmp_path / "m.hea").write_text(f"m/4 1 250{total}\nm_layout 0\nm_1 2000\n~ 500\nm_1 2000\n")
    signal = mmecg.read(tmp_path / "m").signal
    np.testing.assert_allclose(signal, np.r_[RECORD.signal, np.full(500, np.nan), RECORD.signal], atol=0.01)
    assert np.isnan(open_source(tmp_path / "m").samples(2100, 2200)).sum() == 100
    assert recordings_in(tmp_path) == [tmp_path / "m.hea"]


def test_several_samples_a_frame_and_no_stated_length(tmp_path):
    frames = np.c_[np.zeros(1000), np.round(RECORD.signal * 1000).reshape(-1, 2)]
    frames.astype("<i2").tofile(tmp_path / "f.dat")
    for length in (" 1000", " 0", ""):
        (tmp_path / "f.hea").write_text(
            f"f 2 125{length}\nf.dat 16 1 16 0 0 0 0 Resp\nf.dat 16x2 1000 16 0 0 0 0 ECG\n"
        )
        assert_same(mmecg.read(tmp_path / "f"))
        np.testing.assert_allclose(open_source(tmp_path / "f").samples(3, 8), RECORD.signal[3:8], atol=0.01)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda dat, hea: dat.write_bytes(b""), "promises 2,000 samples, but its files hold none"),
        (lambda dat, hea: dat.unlink(), "a.dat is missing"),
        (lambda dat, hea: hea.unlink(), "a.hea is missing"),
        (lambda dat, hea: hea.write_text("nonsense"), "not valid WFDB"),
        (lambda dat, hea: hea.write_text(hea.read_text().replace("250 2000", "250 9" + "0" * 13)), "days of signal"),
        (lambda dat, hea: hea.write_text(hea.read_text().replace("1 250", "1 2500000")), "outside the limits"),
        (lambda dat, hea: hea.write_text(hea.read_text().replace("a 1 ", "a 99999 ")), "channels"),
    ],
)
def test_damaged_wfdb(tmp_path, damage, message):
    write_record(tmp_path, "a", RECORD)
    damage(tmp_path / "a.dat", tmp_path / "a.hea")
    with pytest.raises(mmecg.InputError, match=message):
        mmecg.read(tmp_path / "a.dat")


@pytest.mark.parametrize("folder", ["mitdb/", "../", "/home/jo/", "C:\\data\\"])
def test_a_header_that_names_a_folder_finds_its_file_beside_it_and_never_outside(tmp_path, folder):
    header = write_record(tmp_path / "in", "100", RECORD).with_suffix(".hea")
    header.write_text(re.sub("(?m)^100", lambda _: f"{folder}100", header.read_text()))
    assert_same(mmecg.read(header))
    assert input_files(header, "atr") == [header, header.with_suffix(".dat")]
    header.with_suffix(".dat").rename(tmp_path / "100.dat")
    with pytest.raises(mmecg.InputError, match=r"100\.dat is missing"):
        mmecg.read(header)


def write_edf(path, **options):
    container, signal = (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    breathing = signal(np.sin(np.arange(80.0)), 10, label="Resp")
    container([breathing, signal(RECORD.signal, 250, label="EKG chest")], **options).write(path)
    return path


@pytest.mark.parametrize("name", ["a.edf", "a.bdf", "A.EDF"])
def test_edf_finds_the_ecg_by_its_label(tmp_path, name):
    assert_same(mmecg.read(write_edf(tmp_path / name, annotations=[edfio.EdfAnnotation(1, None, "note")])))


def test_discontinuous_edf_keeps_its_gaps(tmp_path):
    path = write_edf(tmp_path / "a.edf", annotations=[])
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+7\x14\x14", b"+9\x14\x14"))
    signal = mmecg.read(path).signal
    np.testing.assert_allclose(
        signal, np.r_[RECORD.signal[:1750], np.full(500, np.nan), RECORD.signal[1750:]], atol=0.01
    )


@pytest.mark.parametrize(
    ("keep", "message"), [(900, "before the end of its first data record"), (100, "not valid EDF")]
)
def test_an_edf_file_with_no_whole_record(tmp_path, keep, message):
    path = write_edf(tmp_path / "a.edf")
    path.write_bytes(path.read_bytes()[:keep])
    with pytest.raises(mmecg.InputError, match=message):
        mmecg.read(path)


@pytest.mark.parametrize("kind", ["16", "212", "516", "edf"])
def test_a_file_that_is_cut_off_is_read_with_a_warning(tmp_path, kind):
    long = replace(RECORD, signal=np.tile(RECORD.signal, 5)) if kind == "516" else RECORD  # FLAC has blocks of 4,096
    path = (
        write_edf(tmp_path / "a.edf")
        if kind == "edf"
        else write_record(tmp_path, "a", long, fmt=kind).with_suffix(".dat")
    )
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.warns(mmecg.SignalWarning, match="cut off"):
        signal = mmecg.read(path).signal
    assert len(long) / 3 < len(signal) < len(long)
    np.testing.assert_allclose(signal, long.signal[: len(signal)], atol=0.01)


def test_arrays(tmp_path):
    np.save(tmp_path / "timed.npy", [np.arange(2000) / 250, RECORD.signal])
    np.save(tmp_path / "leads.npy", np.c_[-RECORD.signal, RECORD.signal])
    savemat(tmp_path / "a.mat", {"data": {"ecg": RECORD.signal, "Fs": 250, "peaks": BEATS.sample, "who": "Jo"}})
    assert_same(mmecg.read(tmp_path / "timed.npy"))
    assert_same(mmecg.read(tmp_path / "leads.npy", lead=1, fs=250))
    assert_same(mmecg.read(tmp_path / "a.mat"))
    assert mmecg.read(tmp_path / "leads.npy", "all", 250).signal.shape == (2000, 2)


def test_pickled_arrays_are_refused(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}], dtype=object))
    with pytest.raises(mmecg.InputError, match="plain numbers"):
        mmecg.read(tmp_path / "a.npy", fs=250)


@pytest.mark.parametrize("samples", [[], [0, 5, 1029, 70_000, 2**31 + 80_000]])
def test_written_annotations_open_in_wfdb(tmp_path, samples):
    write_annotations(tmp_path / "a.mmecg", Beats.at(samples, list("NSVFQ")[: len(samples)]), 512.5)
    read = wfdb.rdann(str(tmp_path / "a"), "mmecg")
    assert (read.sample.tolist(), read.symbol, read.fs) == (samples, list("NSVFQ")[: len(samples)], 512.5)


def test_mit_bih_leads_and_episodes(real_data):
    assert mmecg.read(real_data / "mitdb/114").lead == "MLII"
    assert mmecg.read(real_data / "mitdb/102").lead == "V5"
    assert len(read_annotations(real_data / "mitdb/207.atr").unscored) == 6
    assert len(read_annotations(real_data / "mitdb/201.atr").fibrillation) == 3
