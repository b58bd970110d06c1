"""Files as devices and clinics write them."""

import gzip
import json

import numpy as np
import pydicom.data
import pytest
from device_files import (
    ECG,
    FS,
    MICROVOLTS,
    PULSE,
    TIME,
    WRITERS,
    bids,
    brainvision,
    dicom,
    dicom_group,
    labchart_block,
    rows,
)

import mmecg

HALF_PAST_TEN = 10 * 3600 + 20 * 60 + 30


def read(tmp_path, text, name="a.csv", **options):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return mmecg.read(tmp_path / name, **options)


def assert_is_the_ecg(record):
    assert record.fs_hz == FS
    np.testing.assert_allclose(record.signal / (1000 if record.unit == "uV" else 1), ECG, atol=1e-3)


@pytest.mark.parametrize(
    ("name", "lead", "unit", "start_time_s"),
    [
        ("a.watch", "ECG", "uV", None),
        ("a.biopac", "ECG100C", "mV", None),
        ("a.opensignals", "A2", None, None),
        ("a.labchart", "ECG", "mV", None),
        ("a.openbci", "EXG Channel 1", None, None),
        ("a.shimmer", "LL-RA", "mV", None),
        ("a.physionet", "MLII", "mV", None),
        ("a.csv.gz", "ecg", None, None),
        ("a.mat", "LL-RA", None, None),
        ("a.npz", "ecg", None, None),
        ("a.edf", "ECG", "mV", 0),
        ("a.hea", "II", "mV", HALF_PAST_TEN),
        ("a.ecg", "II", "mV", HALF_PAST_TEN),
        ("a.xml", "II", "uV", HALF_PAST_TEN),
        ("a.dcm", "II", "uV", HALF_PAST_TEN),
        ("a.rec", "ECG", "mV", 0),
        ("a.vhdr", "ECG", "uV", None),
        ("a_physio.tsv.gz", "cardiac", None, None),
        ("a.json", "ECG", "uV", None),
        ("a.xlsx", "ECG", "mV", None),
    ],
)
def test_each_format_needs_no_option_and_may_be_gzipped(tmp_path, name, lead, unit, start_time_s):
    WRITERS[name](path := tmp_path / name)
    paths = [path]
    if not name.endswith((".hea", ".vhdr", ".gz")):
        paths.append(tmp_path / f"{name}.gz")
        paths[1].write_bytes(gzip.compress(path.read_bytes()))
    for record in map(mmecg.read, paths):
        assert record.name == name.partition(".")[0]
        assert (record.lead, record.unit, record.start_time_s) == (lead, unit, start_time_s)
        assert_is_the_ecg(record)


def test_the_dicom_sample_of_pydicom():
    record = mmecg.read(pydicom.data.get_testdata_file("waveform_ecg.dcm", download=False), "all")
    assert (record.signal.shape, record.fs_hz, record.lead, record.unit) == ((10_000, 12), 1000, "II", "uV")
    assert 9 <= len(mmecg.detect(record.single_leads()[0])) <= 12


@pytest.mark.parametrize(("offsets_ms", "gap"), [((None, None), 0), ((0, 4000), 250)])
def test_dicom_groups_follow_on_and_median_beats_are_left_out(tmp_path, offsets_ms, gap):
    groups = [
        dicom_group(half[:, None], ["Lead II"], **({} if offset is None else {"MultiplexGroupTimeOffset": offset}))
        for half, offset in zip(np.split(MICROVOLTS, 2), offsets_ms, strict=True)
    ]
    dicom(tmp_path / "a.dcm", [*groups, dicom_group(MICROVOLTS[:300, None], ["Lead II"])])
    expected = np.r_[MICROVOLTS[:750], np.full(gap, np.nan), MICROVOLTS[750:]]
    np.testing.assert_array_equal(mmecg.read(tmp_path / "a.dcm").signal, expected)


def test_dicom_padding_is_missing_and_the_augmented_leads_are_known(tmp_path):
    names = ["aVR, augmented voltage, right", "aVL, augmented voltage, left", "aVF, augmented voltage, foot"]
    group = dicom_group(np.where(TIME < 1, -32768, MICROVOLTS)[:, None].repeat(3, axis=1), names)
    group.add_new("WaveformPaddingValue", "OW", b"\x00\x80")
    dicom(tmp_path / "a.dcm", [group])
    record = mmecg.read(tmp_path / "a.dcm", "all")
    assert set(record.leads) == {"aVR", "aVL", "aVF"}
    np.testing.assert_array_equal(record.signal[:, 0], np.where(TIME < 1, np.nan, MICROVOLTS))


@pytest.mark.parametrize("orientation", ["MULTIPLEXED", "VECTORIZED"])
@pytest.mark.parametrize("sample_type", [("INT_16", "<i2"), ("IEEE_FLOAT_32", "<f4")])
def test_brainvision_by_either_of_its_files(tmp_path, orientation, sample_type):
    brainvision(tmp_path / "a.vhdr", orientation, sample_type)
    assert_is_the_ecg(mmecg.read(tmp_path / "a.eeg"))
    (tmp_path / "a.eeg").unlink()
    with pytest.raises(mmecg.InputError, match=r"a\.eeg, is missing"):
        mmecg.read(tmp_path / "a.vhdr")


def test_a_bids_table_inherits_the_sidecar_at_the_datasets_root(tmp_path):
    (folder := tmp_path / "sub-01/func").mkdir(parents=True)
    bids(path := folder / "sub-01_task-rest_physio.tsv.gz")
    next(folder.glob("*.json")).rename(tmp_path / "task-rest_physio.json")
    (tmp_path / "task-run_physio.json").write_text('{"SamplingFrequency": 1000}')
    (tmp_path / "dataset_description.json").write_text("{}")
    assert_is_the_ecg(mmecg.read(path))


@pytest.mark.parametrize(
    "export",
    [
        {"samplingFrequency": FS, "voltageMeasurements": [{"voltage": value, "units": "mV"} for value in ECG]},
        {"ecg": [{"time": time, "voltage": value} for time, value in zip(TIME, ECG, strict=True)]},
        {"heartRates": [70] * 200, "readings": [{"samplingFrequencyHz": FS, "waveformSamples": ECG.tolist()}]},
        {"sampleRate": str(FS), "samples": list(map(str, ECG))},
    ],
    ids=["measurements", "timed", "beside heart rates", "quoted"],
)
def test_layouts_of_json(tmp_path, export):
    assert_is_the_ecg(read(tmp_path, json.dumps(export), "a.json"))


@pytest.mark.parametrize("head", ["time,RR (ms)", "t,value", "timestamp,ibi"])
@pytest.mark.parametrize("fs", [None, FS])
def test_a_list_of_intervals_is_refused(tmp_path, head, fs):
    intervals_ms = np.random.default_rng(0).normal(800, 40, 300).round()
    with pytest.raises(mmecg.InputError, match="intervals between beats"):
        read(tmp_path, f"{head}\n" + rows(intervals_ms.cumsum() / 1000, intervals_ms, separator=","), fs=fs)


def test_the_time_between_labchart_blocks_is_missing(tmp_path):
    record = read(tmp_path, labchart_block(0, 500) + labchart_block(1000, 1500, 36892 + 4 / 86_400))
    np.testing.assert_allclose(record.signal, np.where((TIME >= 2) & (TIME < 4), np.nan, ECG))


@pytest.mark.parametrize("separator", [",", ";", " ", "\t"])
def test_a_single_row(tmp_path, separator):
    assert_is_the_ecg(read(tmp_path, separator.join(map(str, ECG)), fs=FS))


def test_an_arduino_marks_a_loose_electrode(tmp_path):
    record = read(tmp_path, rows(["!" if 500 <= index < 549 else value for index, value in enumerate(ECG)]), fs=FS)
    assert np.flatnonzero(np.isnan(record.signal)).tolist() == list(range(500, 549))


@pytest.mark.parametrize(
    "cell",
    [lambda v: f"({-v})" if v < 0 else v, lambda v: f"{-v}-" if v < 0 else v, lambda v: f"{v} mV"],
    ids=["brackets", "trailing minus", "units"],
)
def test_numbers_as_spreadsheets_dress_them(tmp_path, cell):
    assert_is_the_ecg(read(tmp_path, "time,ecg\n" + rows(TIME, map(cell, ECG), separator=",")))


@pytest.mark.parametrize("first_line", ["a 1 250 1500 2001-01-01 10:00:00 ", "a.mat 1 250 1500 01-Jan-2001 10:00:00"])
def test_the_headers_of_physionets_challenges(tmp_path, first_line):
    (tmp_path / "a.mat").write_bytes(bytes(24) + np.round(ECG * 1000).astype("<i2").tobytes())
    assert_is_the_ecg(read(tmp_path, f"{first_line}\na.mat 16+24 1000/mV 16 0 0 0 0 II\n", "a.hea"))


@pytest.mark.parametrize(
    "titles", [("D2", "ECG"), ("V", "ECG"), ("ECG status", "ch1"), ("Pleth", "ML5"), ("a", "b"), ("D3", "CM2")]
)
def test_the_ecg_is_found_beside_a_pulse_wave(tmp_path, titles):
    assert_is_the_ecg(read(tmp_path, "time,{},{}\n".format(*titles) + rows(TIME, PULSE, ECG, separator=",")))


def test_a_pulse_wave_alone_does_not_pass_for_an_ecg(tmp_path):
    with pytest.raises(mmecg.InputError, match="holds no ECG"):
        read(tmp_path, "time,PPG\n" + rows(TIME, PULSE, separator=","))
    with pytest.warns(mmecg.SignalWarning, match="may be no ECG"):
        read(tmp_path, "time,value\n" + rows(TIME, PULSE, separator=","))


@pytest.mark.parametrize(
    ("name", "head", "named"),
    [
        ("a.xml", b'<?xml version="1.0"?><AnnotatedECG xmlns="urn:hl7-org:v3">', "HL7 aECG"),
        ("a.scp", bytes(16) + b"SCPECG", "SCP-ECG"),
        ("a.acq", bytes(99), "AcqKnowledge"),
        ("a.txt", b"%PDF-1.7", "is no PDF"),
        ("a.xdf", b"XDF:", "Lab Streaming Layer"),
        ("a.eeg", bytes(99), "BrainVision"),
        ("a.png", b"\x89PNG", "is no PNG"),
        ("a.xml", b'<!DOCTYPE a [<!ENTITY b "c">]><RestingECG>&b;</RestingECG>', "entities"),
        ("a.csv.gz", gzip.compress(bytes(2**27), 1), "too much for its size"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_named(tmp_path, name, head, named):
    (tmp_path / name).write_bytes(head)
    with pytest.raises(mmecg.InputError, match=named):
        mmecg.read(tmp_path / name)


def test_physionets_own_lead_names(real_data):
    for header in (real_data / "qtdb").glob("*.hea"):
        assert mmecg.read(header, "all").signal.shape[1] >= 1
    assert set(mmecg.read(real_data / "qtdb/sele0104", "all").leads) == {"D3", "D4"}
