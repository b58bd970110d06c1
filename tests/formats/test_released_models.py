"""Models of format 1 keep loading, and keep giving the labels that they gave when they were released."""

import csv
import hashlib
from pathlib import Path

import numpy as np
import pytest

import mmecg
from mmecg.inference.shipped import shipped_file
from mmecg.records.formats.wfdb_annotations import read_annotations
from mmecg.records.synthetic import synthetic_patient
from mmecg.scoring.ec57 import PROTOCOLS, count_record

RESULT_1 = Path(__file__).parent / "result-1"


@pytest.mark.parametrize(
    ("name", "suffix", "digest"),
    [
        ("default-1", ".onnx", "8779f5df87c501f8"),
        ("default-1", ".pth", "076b9e0d09a815b0"),
        ("default-2", ".onnx", "42f72204eb855c1d"),
        ("default-2", ".pth", "611193ac51e3b8c1"),
        ("ds1", ".onnx", "33606fcc32ebc878"),
        ("ds1", ".pth", "5685ef54846335f6"),
    ],
)
def test_a_numbered_name_keeps_its_released_files(name, suffix, digest):
    assert hashlib.sha256(shipped_file(name, suffix).read_bytes()).hexdigest().startswith(digest)


@pytest.mark.parametrize("suffix", [".onnx", pytest.param(".pth", marks=pytest.mark.torch)])
def test_a_model_file_of_format_1_gives_the_stored_result(suffix):
    signal = synthetic_patient(11, 40, 250)[0].signal.copy()
    signal[5000:6000] = np.nan
    beats = mmecg.detect(signal, 250, shipped_file("default-1", suffix))
    rows = list(csv.DictReader((RESULT_1 / "synthetic.beats.csv").read_text().splitlines()))
    assert beats.label.tolist() == [row["label"] for row in rows]
    np.testing.assert_allclose(beats.sample, [int(row["sample"]) for row in rows], atol=1)
    np.testing.assert_allclose(beats.offset / 250, [float(row["offset_s"]) for row in rows], atol=0.005)
    np.testing.assert_allclose(beats.score, [float(row["score"]) for row in rows], atol=0.01)


@pytest.mark.parametrize(
    ("model", "record", "released"),
    [  # right, true and called, for QRS, V and S
        ("default-1", "100", [(2273, 2273, 2273), (1, 1, 1), (33, 33, 33)]),
        ("default-1", "200", [(2600, 2601, 2600), (812, 826, 812), (15, 30, 24)]),
        ("default-1", "232", [(1780, 1780, 1780), (0, 0, 0), (1382, 1382, 1383)]),
        ("default-2", "200", [(2600, 2601, 2600), (815, 826, 815), (9, 30, 15)]),
        ("default-2", "232", [(1780, 1780, 1780), (0, 0, 1), (1353, 1382, 1354)]),
        ("ds1", "214", [(2261, 2262, 2261), (245, 256, 247), (0, 0, 12)]),
    ],
)
def test_the_released_scores(real_data, model, record, released):
    beats = mmecg.detect(mmecg.read(real_data / "mitdb" / record), model=model)
    reference = read_annotations(real_data / "mitdb" / f"{record}.atr")
    counts = count_record(reference, beats, 360, PROTOCOLS["literature"])
    found = [(*counts[f"{kind}_se"], counts[f"{kind}_pp"][1]) for kind in ("qrs", "veb", "sveb")]
    np.testing.assert_allclose(found, released, atol=2)  # processors round differently
