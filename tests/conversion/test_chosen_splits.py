"""`--split test`, `--split-file`, and the options that cannot apply."""

import shutil

import pytest
from helpers import mmecg

from mmecg.conversion.stored import StoredDataset

TABLE = "record,split\nsynthetic000,train\nsynthetic001,train\nsynthetic002,val\nsynthetic003,test\n"


@pytest.fixture(scope="module")
def four(tmp_path_factory):
    folder = tmp_path_factory.mktemp("four")
    assert mmecg("synth", folder, "--patients", 4, "--seconds", 8) == 0
    (folder / "patients.csv").write_text("record,patient\nsynthetic000,Ann\nsynthetic001,Ann\n")
    return folder


def convert(four, folder, *options, table=None):
    if table:
        (folder / "split.csv").write_text(table)
        options += ("--split-file", folder / "split.csv")
    return mmecg("convert", four, folder / "out", "--no-images", "--jobs", 1, *options)


def parts(folder):
    return [lead["stretches"][0]["part"] for lead in StoredDataset.open(folder / "out").manifest["leads"]]


def test_every_recording_can_be_a_test(four, tmp_path):
    assert convert(four, tmp_path, "--split", "test") == 0 and parts(tmp_path) == ["test"] * 4
    assert mmecg("inspect", tmp_path / "out") == 0


@pytest.mark.parametrize(
    "table", [TABLE, "Patient;Split\n ANN ;Train\nsynthetic002;Validation\nsynthetic003;TEST\nAnn;train\n"]
)
def test_a_table_sets_the_split(four, tmp_path, table):
    assert convert(four, tmp_path, table=table) == 0 and parts(tmp_path) == ["train", "train", "val", "test"]
    assert str(tmp_path) not in (tmp_path / "out/dataset.json").read_text()


def test_a_table_overrides_a_databases_split_and_may_list_more_than_is_converted(four, tmp_path):
    options = ("--database", "svdb", "--records", "synthetic002,synthetic003")
    assert convert(four, tmp_path, *options, table=TABLE) == 0 and parts(tmp_path) == ["val", "test"]


def test_folds_divide_a_tables_training_patients(four, tmp_path):
    assert convert(four, tmp_path, "--folds", 2, table=TABLE) == 2
    assert convert(four, tmp_path, "--folds", 2, table=TABLE.replace("val", "train")) == 0
    first, same, second, tested = parts(tmp_path)
    assert first == same and {first, second} == {"fold0", "fold1"} and tested == "test"


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (TABLE.replace("001,train", "001,test"), "line 3 has the patient 'ann' in test, but line 2 has them in train"),
        (TABLE + "synthetic003,val\n", "line 6 has the patient 'synthetic003' in val"),
        ("record,patient,split\nsynthetic002,bo,val\nsynthetic003,Bo,test\n", "the patient 'bo' in test"),
        (TABLE + "synthetic009,val\n", "line 6 has the record 'synthetic009', which is not among"),
        ("patient,split\nanne,train\n", "the patient 'anne', which is not among"),
        (TABLE.replace("synthetic002,val\n", ""), "has no split for the record 'synthetic002'"),
        (TABLE.replace("val", "dev"), "line 4 has the split 'dev'"),
        ("record,patient\nsynthetic000,a\n", "lacks a column"),
    ],
)
def test_a_faulty_table_is_refused(four, tmp_path, capsys, table, cause):
    assert convert(four, tmp_path, table=table) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "options",
    [
        "--test-share 0.3 --database mitdb",
        "--test-share 0.3 --database ptbxl --split k-fold",
        "--val-share 0.3 --database svdb",
        "--val-share 0.3 --folds 3",
        "--test-share 0.3 --split test",
        "--folds 2 --split test",
        "--split-file x.csv --split intra-patient",
        "--val-share 0 --split-file x.csv",
        "--limit 5 --split paper",
        "--balance 0",
        "--paced",
        "--boxes paper --database cinc2017",
        "--denoiser emd --layout page",
        "--labels-from default --layout beat",
        "--overwrite --shard 0/2",
    ],
)
def test_an_option_that_cannot_apply_is_refused(four, tmp_path, capsys, options):
    assert mmecg("convert", four, tmp_path / "out", *options.split()) == 2
    assert f"{options.split()[0]} cannot apply" in capsys.readouterr().err


def test_a_share_applies_to_a_database_where_the_split_is_drawn(four, tmp_path):
    source = shutil.copytree(four, tmp_path / "in", ignore=shutil.ignore_patterns("patients.csv"))
    assert convert(source, tmp_path, "--database", "incartdb", "--test-share", 0.5) == 0
    assert parts(tmp_path).count("test") == 2
