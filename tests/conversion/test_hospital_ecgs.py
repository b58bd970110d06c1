"""PTB-XL and Chapman, in the folders that they are published in."""

import pytest
from helpers import mmecg, write_record

from mmecg.conversion.stored import StoredDataset
from mmecg.records.synthetic import synthetic_patient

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
