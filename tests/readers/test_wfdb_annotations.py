"""What the times and the noise marks of a WFDB annotation file mean."""

import json

import numpy as np
import pytest
import wfdb
from helpers import mmecg

from mmecg.databases.synthetic import synthetic_patient
from mmecg.readers.reading import open_recording
from mmecg.readers.wfdb_annotations import read_annotations


@pytest.mark.parametrize(
    ("subtype", "is_unreadable"), [(-1, True), (0x33, True), (0x30, True), (0x13, False), (3, False)]
)
def test_a_noise_mark_is_unreadable_if_both_signals_are(tmp_path, subtype, is_unreadable):
    wfdb.wrann("a", "atr", np.array([100, 500]), ["~", "~"], np.array([subtype, 0]), write_dir=str(tmp_path))
    assert read_annotations(tmp_path / "a.atr").unreadable.tolist() == [[100, 500]] * is_unreadable


@pytest.mark.parametrize("stated_hz", [None, 360])
def test_annotations_count_frames_unless_they_state_a_resolution(tmp_path, capsys, stated_hz):
    record, beats = synthetic_patient(2, 30, 360, ectopic=False)
    (folder := tmp_path / "db").mkdir()
    np.round(record.signal * 1000).astype("<i2").tofile(folder / "a.dat")
    (folder / "a.hea").write_text(f"a 1 90 {len(record) // 4}\na.dat 16x4 1000/mV 16 0 0 0 0 II\n")
    times = beats.sample if stated_hz else beats.sample // 4
    wfdb.wrann("a", "atr", times, ["N"] * len(beats), fs=stated_hz, write_dir=str(folder))
    [lead] = open_recording(folder / "a").leads
    np.testing.assert_allclose(lead.annotations(folder / "a.atr").beats.sample, beats.sample, atol=3)

    assert mmecg("detect", folder, "--out", tmp_path / "out") == 0
    capsys.readouterr()
    assert mmecg("score", folder, tmp_path / "out", "--protocol", "literature", "--json") == 0
    assert json.loads(capsys.readouterr().out)["gross"]["qrs_f1"]["percent"] > 97
