"""Which of a file's channels are taken for leads."""

import numpy as np
import pytest
from device_files import rows
from scipy.io import savemat

import mmecg
from mmecg.databases.synthetic import synthetic_patient
from mmecg.readers.reading import open_recording

FS = 250
ECG, ANOTHER_HEART = (synthetic_patient(seed, 60, FS, ectopic=False)[0].signal for seed in (2, 5))
TIME = np.arange(len(ECG)) / FS


def chosen(path):
    return [lead.lead for lead in open_recording(path, None, most=3).leads]


def table(path, **columns):
    path.write_text(",".join(["time", *columns]) + "\n" + rows(TIME, *columns.values(), separator=","))
    return path


@pytest.mark.parametrize("steps_a_second", [1.8, 2.7])
def test_footfalls_are_no_further_lead(tmp_path, steps_a_second):
    footfalls = np.exp(-(((TIME * steps_a_second % 1 - 0.5) / 0.04) ** 2))
    noise = np.random.default_rng(0).normal(0, 0.02, (2, len(ECG)))
    savemat(tmp_path / "a.mat", {"sig": np.r_[[ECG], footfalls + noise], "fs": FS})
    assert len(chosen(tmp_path / "a.mat")) == 1
    np.testing.assert_allclose(mmecg.read(tmp_path / "a.mat").signal, ECG, atol=1e-6)


@pytest.mark.parametrize("names", [("ch1", "ch2", "ch3"), ("ECG1", "ECG2", "ECG3")])
def test_a_further_lead_has_the_same_beats(tmp_path, names):
    columns = dict(zip(names, (ECG, ANOTHER_HEART, -0.6 * np.roll(ECG, 3)), strict=True))
    assert chosen(table(tmp_path / "a.csv", **columns)) == [names[0], names[2]]


def test_a_whole_lead_wins_over_the_panels_of_a_printout(tmp_path):
    panel = np.where(TIME < 15, ECG, np.nan)
    assert chosen(table(tmp_path / "a.csv", I=panel, II=panel, III=panel, V1=ECG))[0] == "V1"


def test_the_last_leads_of_a_printout_are_read_though_their_first_cells_are_empty(tmp_path):
    early, late = np.where(TIME < 15, ECG, np.nan), np.where(TIME > 45, ECG, np.nan)
    path = table(tmp_path / "a.csv", I=early, II=ECG, V5=late, V6=late)
    path.write_text(path.read_text().replace("nan", ""))
    assert chosen(path) == ["II", "V5", "V6", "I"]
    np.testing.assert_allclose(mmecg.read(path, "V6").signal, late, atol=1e-3)


def test_of_twelve_leads_three_that_look_in_different_directions_are_taken(tmp_path):
    names = ["I", "II", "III", "aVR", "aVL", "aVF", *(f"V{number}" for number in range(1, 7))]
    path = table(tmp_path / "a.csv", **dict.fromkeys(names, ECG))
    assert chosen(path) == ["II", "V1", "V5"]
    assert mmecg.read(path, "all").leads[:3] == ("II", "I", "III")
