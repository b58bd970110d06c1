"""PTB-XL and Chapman, in the folders that they are published in."""

from pathlib import Path

import numpy as np
import pytest
from helpers import mmecg, write_record

from mmecg.conversion import weak_beats
from mmecg.conversion.stored import StoredDataset
from mmecg.conversion.whole_labels import hospital_truth
from mmecg.databases.diagnoses import from_comments
from mmecg.databases.synthetic import synthetic_patient

RECORD = synthetic_patient(1, 10, 500)[0]
TABLE = """ecg_id,patient_id,report,scp_codes,strat_fold
1,7.0,"sinusrhythmus, normal","{'NORM': 100.0, 'SR': 0.0}",3
2,7.0,,"{'AFLT': 0.0, 'CLBBB': 100.0}",3
3,8.0,,"{'2AVB': 100.0, 'PVC': 100.0}",9
4,9.0,,"{'PACE': 100.0}",10
"""


def converted(folder, database, *options):
    assert mmecg("convert", folder / "db", folder / "out", "--database", database, "--no-images", *options) == 0
    dataset = StoredDataset.open(folder / "out")
    return dataset, {lead["record"]: lead for lead in dataset.manifest["leads"]}


@pytest.fixture
def ptbxl(tmp_path):
    for name in ("00001_hr", "00001_lr", "00002_lr", "00003_hr", "00004_hr"):
        write_record(tmp_path / f"db/records{500 if 'hr' in name else 100}/00000", name, RECORD)
    (tmp_path / "db/ptbxl_database.csv").write_text(TABLE)
    return tmp_path


def test_ptbxl_keeps_its_patients_its_folds_and_one_copy_of_each_ecg(ptbxl):
    dataset, leads = converted(ptbxl, "ptbxl")
    assert {
        name: (lead["patient"], lead["stretches"][0]["part"], lead["whole_label"]) for name, lead in leads.items()
    } == {
        "00001_hr": ("patient-7", "train", "sinus"),
        "00002_lr": ("patient-7", "train", "AF, flutter, LBBB"),
        "00003_hr": ("patient-8", "val", "PVC, AVB2"),
        "00004_hr": ("patient-9", "test", "paced"),
    }
    truths = [dataset.trace(leads[name]["signal"]).rhythms for name in sorted(leads)]
    assert [len(truth.spans("AF")) for truth in truths] == [0, 1, 0, 0]
    assert [len(truth.judged_spans("AF")) for truth in truths] == [1, 1, 0, 0]
    assert [len(truth.judged_spans("VT")) for truth in truths] == [1, 1, 0, 1]


@pytest.mark.parametrize("options", [("--val-share", 0), ("--split", "k-fold", "--folds", 2)])
def test_fold_10_alone_is_the_test_however_the_rest_is_divided(ptbxl, options):
    _, leads = converted(ptbxl, "ptbxl", *options)
    assert [name for name, lead in leads.items() if lead["stretches"][0]["part"] == "test"] == ["00004_hr"]


def test_an_ecg_that_the_table_lacks_is_named(ptbxl, capsys):
    write_record(ptbxl / "db", "00005_hr", RECORD)
    assert mmecg("convert", ptbxl / "db", ptbxl / "out", "--database", "ptbxl") == 2
    assert "00005_hr.hea: is not in ptbxl_database.csv" in capsys.readouterr().err


def test_chapmans_codes(tmp_path):
    codes = {"JS00002": "164890007,233917008", "JS00004": "426177001,59118001", "JS20000": "164890007"}
    for name, listed in codes.items():
        write_record(tmp_path / "db/WFDBRecords/01/010", name, RECORD, comments=["Age: 85", f"Dx: {listed}"])
    (tmp_path / "db/WFDBRecords/01/010/JS01052.hea").write_text("JS01052 12 500 500000/mV 16 0 15 31255 0 I\n")
    labels = {name: lead["whole_label"] for name, lead in converted(tmp_path, "chapman")[1].items()}
    assert labels == {"JS00002": "AF, flutter", "JS00004": "sinus, brady, RBBB", "JS20000": "AF"}


def with_sinus_rhythm(code):
    return from_comments(Path("JS20000.hea"), [f"Dx: 426783006,{code}"]).diagnoses


@pytest.mark.parametrize(
    ("code", "name", "not_absent"),
    [
        (425856008, "VT", {"VT"}),
        (426183003, "AVB2", {"AVB2", "AVB3"}),
        (251166008, "SVT", set()),
        (50799005, "AV dissociation", {"AVB2", "AVB3", "VT"}),
        (251170000, "blocked PAC", {"AVB2", "AVB3"}),
        (233917008, "AVB", {"AVB2", "AVB3"}),
        (111288001, "VF", {"VF", "VT"}),
        (195080001, "AF", {"AF"}),
        (282825002, "paroxysmal AF", {"AF"}),
        (251182009, "PVC", {"VT"}),
        (61277005, "IVR", {"VT"}),
    ],
)
def test_a_diagnosis_is_never_taught_as_absent(code, name, not_absent):
    diagnoses = with_sinus_rhythm(code)
    truth, labels = hospital_truth(diagnoses, np.array([[0, 5000]])), {"AF", "VT", "VF", "AVB2", "AVB3"}
    absent = {label for label in labels if len(truth.judged_spans(label)) and not len(truth.spans(label))}
    assert name in diagnoses
    assert absent == labels - not_absent


@pytest.mark.parametrize(
    ("codes", "narrow", "broad"),
    [
        ("164909002", "n", "L"),
        ("164909002,59118001", "R", "R"),
        ("6374002", "n", "n"),
        ("27885002", "-", "*"),
        ("81898007", "*", "*"),
    ],
)
def test_the_usual_beat_is_taught_only_as_far_as_the_diagnoses_tell(codes, narrow, broad):
    assert [weak_beats._usual_symbol(with_sinus_rhythm(codes), width_s) for width_s in (0.09, 0.14)] == [narrow, broad]
