"""Files as devices and clinics write them."""

import gzip
import json

import numpy as np
import openpyxl
import pydicom.data
import pytest
from device_files import (
    BEATS,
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
    withings,
    workbook,
)

import mmecg
from mmecg.readers.dispatch import read_contents
from mmecg.readers.paths import recordings_in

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
        ("a.fitbit", "ECG", None, None),
        ("a.withings", "ECG", None, None),
        ("a.wellue", "II", "mV", None),
        ("a.aecg", "II", "uV", HALF_PAST_TEN),
        ("a.scp", "II", "uV", HALF_PAST_TEN),
        ("a.philips", "II", "uV", HALF_PAST_TEN),
        ("a.mortara", "II", "uV", HALF_PAST_TEN),
        ("a.h5", "II", "mV", None),
        ("a.v73", "II", None, None),
        ("a.parquet", "ecg", None, None),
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


def test_big_endian_dicom(tmp_path):
    group = dicom_group(np.where(TIME < 1, -32768, MICROVOLTS).astype("<i2").byteswap()[:, None], ["Lead II"])
    group.add_new("WaveformPaddingValue", "OW", b"\x80\x00")
    dicom(tmp_path / "a.dcm", [group], pydicom.uid.ExplicitVRBigEndian)
    np.testing.assert_array_equal(mmecg.read(tmp_path / "a.dcm").signal, np.where(TIME < 1, np.nan, MICROVOLTS))


def with_gap(at, samples):
    return np.insert(MICROVOLTS.astype(float), [at] * samples, np.nan)


def mark_segments(header, *markers):
    lines = "".join(f"Mk{number}=New Segment,,{marker}\n" for number, marker in enumerate(markers, 1))
    header.with_suffix(".vmrk").write_text(
        f"Brain Vision Marker File\n[Marker Infos]\n{lines}Mk9=Stimulus,S 1,99,1,0\n"
    )


@pytest.mark.parametrize("orientation", ["MULTIPLEXED", "VECTORIZED"])
@pytest.mark.parametrize(("resumed", "gap"), [("102034000000", 0), ("102134500000", 15_125)])
def test_the_time_that_a_brainvision_recording_was_paused_is_missing(tmp_path, orientation, resumed, gap):
    brainvision(header := tmp_path / "a.vhdr", orientation)
    mark_segments(header, "1,1,0,20010203102030000000", f"1001,1,0,20010203{resumed}")
    record, expected = mmecg.read(header), with_gap(1000, gap)
    assert record.start_time_s == HALF_PAST_TEN
    np.testing.assert_array_equal(record.signal, expected)
    channel = read_contents(header, None).channels[1]
    for start, stop in ((900, 1100), (1001, 1002), (len(expected) - 600, len(expected))):
        np.testing.assert_array_equal(channel.read(start, stop), expected[start:stop])


@pytest.mark.parametrize("marked", [True, False])
def test_brainvision_epochs_are_kept_apart(tmp_path, marked):
    brainvision(header := tmp_path / "a.vhdr")
    if marked:
        mark_segments(header, "1,1,0", "751,1,0,00000000000000000000")
    else:
        epochs = b"SegmentationType=MARKERBASED\nSegmentDataPoints=750\nDataFormat"
        header.write_bytes(header.read_bytes().replace(b"DataFormat", epochs))
    with pytest.warns(mmecg.SignalWarning, match="between its segments"):
        np.testing.assert_array_equal(mmecg.read(header).signal, with_gap(750, FS))


def test_no_early_beat_and_no_interval_at_a_join(tmp_path):
    first, second = BEATS.sample[-1] + 60, BEATS.sample[0] - 45  # joined, these two beats would be 0.42 s apart
    brainvision(header := tmp_path / "a.vhdr")
    joined = np.r_[MICROVOLTS[:first], MICROVOLTS[second:]]
    np.c_[joined * 0, joined * 2].tofile(tmp_path / "a.eeg")
    mark_segments(header, "1,1,0", f"{first + 1},1,0")
    with pytest.warns(mmecg.SignalWarning):
        analysis = mmecg.analyze(mmecg.read(header))
    assert "".join(analysis.beats.label) == "N" * 2 * len(BEATS)
    assert len(analysis.episodes.spans("unreadable")) == 1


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


@pytest.mark.parametrize("missing", [None, "N/A", "", "NaN"])
def test_a_missing_sample_in_json_keeps_its_lead(tmp_path, missing):
    (path := tmp_path / "a.json").write_text(
        json.dumps({"fs": 250, "I": ECG.tolist(), "II": [missing, *ECG[1:].tolist()]})
    )
    np.testing.assert_allclose(mmecg.read(path, "II").signal, np.r_[np.nan, ECG[1:]], atol=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            json.dumps({"fs": 250, "I": ECG.tolist(), "II": [0, "secret", *ECG[2:].tolist()]}),
            "value 2 of a list of samples",
        ),
        ('{"fs": 250,\n// secret\n}', "not valid JSON in line 2, column 1"),
    ],
    ids=["word", "comment"],
)
def test_a_fault_in_json_is_named_by_its_place(tmp_path, text, message):
    with pytest.raises(mmecg.InputError, match=message) as raised:
        read(tmp_path, text, "a.json")
    assert "secret" not in str(raised.value)


@pytest.mark.parametrize("head", ["time,RR (ms)", "t,value", "timestamp,ibi"])
@pytest.mark.parametrize("fs", [None, FS])
def test_a_list_of_intervals_is_refused(tmp_path, head, fs):
    intervals_ms = np.random.default_rng(0).normal(800, 40, 300).round()
    with pytest.raises(mmecg.InputError, match="intervals between beats"):
        read(tmp_path, f"{head}\n" + rows(intervals_ms.cumsum() / 1000, intervals_ms, separator=","), fs=fs)


@pytest.mark.parametrize(("beats", "unit_s"), [(400, 1), (400, 1000), (6000, 1)])
def test_intervals_are_known_by_their_times_of_arrival(tmp_path, beats, unit_s):
    rng = np.random.default_rng(0)
    intervals_ms = (900 + 80 * np.sin(np.arange(beats) / 1.5) + rng.normal(0, 20, beats)).round()
    arrival_s = np.sort(np.ceil(intervals_ms.cumsum() / 1000) + rng.uniform(0, 0.05, beats))
    with pytest.raises(mmecg.InputError, match="intervals between beats"):
        read(tmp_path, rows((arrival_s * unit_s).round(3), intervals_ms, separator=","))


def test_counts_near_a_thousand_at_a_step_of_a_millisecond_are_no_intervals(tmp_path):
    counts = 1000 + 200 * np.interp(np.arange(6000) / 1000, TIME, ECG)
    assert read(tmp_path, rows(np.arange(6000) + np.arange(6000) % 2 / 8, counts.round())).fs_hz == 1000


@pytest.mark.parametrize("cell", ['"[{}]"', "[{}]", '"{}"'])
@pytest.mark.parametrize(("separator", "inner"), [(",", ", "), (",", ";"), (";", ","), ("\t", " ")])
def test_a_trace_in_one_cell(tmp_path, cell, separator, inner):
    table = [["Sample rate (Hz)", "ECG", "Note"], [str(FS), cell.format(inner.join(map(str, ECG))), '"tired,\ndizzy"']]
    assert_is_the_ecg(read(tmp_path, "My watch\n" + rows(*zip(*table, strict=True), separator=separator)))


def test_a_trace_whose_cell_was_cut_off_is_refused(tmp_path):
    WRITERS["a.fitbit"](path := tmp_path / "a.csv")
    with pytest.raises(mmecg.InputError, match="line 2 is cut off"):
        read(tmp_path, path.read_text()[:-500])


def test_each_row_of_a_watchs_table_is_a_recording(tmp_path):
    withings(path := tmp_path / "signal.csv", [ECG, [], -ECG[:1000]])
    first, second = (part.channels[0] for part in read_contents(path, None).separate)
    np.testing.assert_array_equal(np.r_[first.samples(0, 9999), second.samples(0, 9999)], np.r_[ECG, -ECG[:1000]])
    with pytest.warns(mmecg.SignalWarning, match="holds 2 separate ECGs"):
        assert len(mmecg.read(path)) == len(ECG)
    assert len(mmecg.read(path, ecg=2)) == 1000


@pytest.mark.parametrize("start", ["250,II,", "Jo,250 Hz,II,"])
def test_a_row_that_begins_with_its_rate_and_lead(tmp_path, start):
    record = read(tmp_path, start + ",".join(map(str, ECG)))
    assert (record.fs_hz, record.lead, record.signal.tolist()) == (FS, "II", ECG.tolist())


def test_a_records_number_is_not_taken_for_its_rate(tmp_path):
    with pytest.raises(mmecg.InputError, match="does not say its sampling rate"):
        read(tmp_path, "200,MLII," + ",".join(map(str, ECG)))


def test_a_workbook_gives_its_ecg_whatever_else_is_longer(tmp_path):
    workbook(path := tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(path)
    book.active["C9000"].number_format = "0.00"
    sheet = book.create_sheet("Movement")
    for row in [("Time (s)", "Acc"), *((index / 500, index % 7) for index in range(1600))]:
        sheet.append(row)
    book.save(path)
    assert_is_the_ecg(mmecg.read(path))
    assert recordings_in(tmp_path) == [path]


def test_labchart_blocks_without_times_are_kept_apart(tmp_path):
    with pytest.warns(mmecg.SignalWarning, match="between its segments"):
        record = read(tmp_path, labchart_block(0, 500) + labchart_block(500, 1500))
    np.testing.assert_allclose(record.signal * 1000, with_gap(500, FS))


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
