"""The formats that need the `formats` extra."""

import sys

import h5py
import numpy as np
import pandas as pd
import pytest
from device_files import ECG, FS, MICROVOLTS, NAME, TIME, WRITERS, aecg, aecg_series

import mmecg
from mmecg.readers.dispatch import read_contents
from mmecg.readers.paths import is_page, recordings_in

FILES = {"aecg": ".xml", "philips": ".xml", "mortara": ".xml", "scp": ".scp", "h5": ".h5", "v73": ".mat"}
FILES |= {"parquet": ".parquet"}


def written(folder, kind):
    WRITERS[f"a.{kind}"](path := folder / f"{kind}{FILES[kind]}")
    return path


def test_a_folder_is_searched_for_them(tmp_path):
    (tmp_path / "settings.xml").write_text("<?xml version='1.0'?><settings/>")
    assert sorted(written(tmp_path, kind) for kind in FILES) == recordings_in(tmp_path)


@pytest.mark.parametrize("kind", FILES)
def test_without_its_library_the_message_names_the_extra(tmp_path, monkeypatch, kind):
    path = written(tmp_path, kind)
    for library in ("ecgdatakit", "h5py", "pyarrow"):
        monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(mmecg.InputError, match=r"pip install '\.\[formats\]'"):
        mmecg.read(path)


@pytest.mark.parametrize("root", ["AnnotatedECG", "restingecgdata", 'ECG ACQUISITION_TIME="1"'])
def test_xml_entities_are_refused(tmp_path, root):
    (tmp_path / "a.xml").write_text(f'<!DOCTYPE a [<!ENTITY b "c">]><{root}>&b;</{root.split()[0]}>')
    with pytest.raises(mmecg.InputError, match="entities"):
        mmecg.read(tmp_path / "a.xml")


def test_an_error_does_not_quote_the_file(tmp_path):
    path = written(tmp_path, "aecg")
    path.write_text(path.read_text().replace("<digits>", f"<digits>{NAME} "))
    with pytest.raises(mmecg.InputError, match="not valid HL7 aECG") as raised:
        mmecg.read(path)
    assert NAME not in str(raised.value) and raised.value.__cause__ is None


def test_a_damaged_scp_ecg_is_refused(tmp_path):
    path = written(tmp_path, "scp")
    path.write_bytes(path.read_bytes()[:-100] + bytes(100))
    with pytest.raises(mmecg.InputError, match="checksum is wrong"):
        mmecg.read(path)


def test_aecg_panels_lie_at_their_times_and_each_series_is_a_recording(tmp_path):
    panels = aecg_series(("102030.000", {"I": MICROVOLTS[:750]}), ("102033.000", {"V1": MICROVOLTS[750:]}))
    aecg(path := tmp_path / "a.xml", panels + aecg_series(("110000", {"II": MICROVOLTS})))
    first, second = read_contents(path, None).separate
    expected = [np.where(TIME < 3, MICROVOLTS, np.nan), np.where(TIME < 3, np.nan, MICROVOLTS)]
    np.testing.assert_array_equal([channel.samples(0, 9999) for channel in first.channels], expected)
    assert (second.channels[0].title, second.start_time_s) == ("II", 11 * 3600)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shape": (10**11,), "chunks": True}, "over the limit"),
        ({"shape": (10**8,), "chunks": True}, "too much for its size"),
        ({"shape": (1500,), "external": [("other.bin", 0, 12_000)]}, "in other files"),
    ],
)
def test_hdf5_is_checked_before_it_is_loaded(tmp_path, options, message):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("ecg", dtype="f8", **options)
    with pytest.raises(mmecg.InputError, match=message):
        mmecg.read(tmp_path / "a.h5", fs=FS)


@pytest.mark.parametrize(
    ("names", "leads_of_each"),
    [
        ("p1/ecg p2/ecg p1/time", [1, 1]),
        ("p1/I p1/II p2/I p2/II", [2, 2]),
        ("a/raw/signal b/raw/signal", [1, 1]),
        ("leads/I leads/II", [2]),
        ("I/data II/data", [2]),
        ("ch1/ecg ch2/ecg", [2]),
        ("limb/II chest/V1", [2]),
        ("ecg/data resp/data", [2]),
        ("rhythm/II median/II", [2]),
    ],
)
def test_hdf5_groups_are_separate_ecgs_unless_they_hold_leads_of_one(tmp_path, names, leads_of_each):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.attrs["fs"] = FS
        for name in names.split():
            file[name] = TIME if name.endswith("time") else ECG
    contents = read_contents(tmp_path / "a.h5", None)
    assert [len(ecg.channels) for ecg in contents.separate or [contents]] == leads_of_each


@pytest.mark.parametrize(("key", "value"), [("sampling rate", 250), ("fs", "250"), ("Sample Rate (Hz)", b"250 Hz")])
def test_each_hdf5_group_has_its_own_rate_however_it_is_written(tmp_path, key, value):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["p1/ecg"], file["p2/ecg"] = ECG, ECG[:1000]
        file["p1"].attrs["fs"], file["p2"].attrs[key] = 360, value
    assert [mmecg.read(tmp_path / "a.h5", ecg=number).fs_hz for number in (1, 2)] == [360, 250]


def test_hdf5_follows_no_link_to_another_file(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["other"] = h5py.ExternalLink(written(tmp_path, "h5"), "/")
    with pytest.raises(mmecg.InputError, match="no column of signal"):
        mmecg.read(tmp_path / "a.h5", fs=FS)


@pytest.mark.parametrize("columns", [{"II": ECG, "fs": FS}, {"II": [ECG], "sampling_rate": [FS]}, {"II": ECG}])
def test_layouts_of_parquet(tmp_path, columns):
    table = pd.DataFrame(columns)
    table.attrs = {"fs": FS} if len(columns) == 1 else {}
    table.to_parquet(tmp_path / "a.parquet")
    record = mmecg.read(tmp_path / "a.parquet", "all")
    assert (record.fs_hz, record.leads, record.signal[:, 0].tolist()) == (FS, ("II",), ECG.tolist())


def test_a_heic_photo_is_a_page_under_any_name(tmp_path):
    (tmp_path / "photo").write_bytes(b"\0\0\0\x18ftypheic" + bytes(200))
    assert is_page(tmp_path / "photo")
