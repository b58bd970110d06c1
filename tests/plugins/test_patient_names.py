"""No model file holds the name of a record or a patient, and yet a score on its training patients is still marked."""

import json
import zipfile

import pytest
import torch
from helpers import NO_VALIDATION, ROOT, SMALL_BATCHES, mmecg, write_record

import mmecg.plugins as plugins  # noqa: F401
from mmecg.conversion.stored import StoredDataset
from mmecg.databases.synthetic import synthetic_patient
from mmecg.inference.loading import load_model
from mmecg.inference.training_patients import was_trained_on

RECORDS = {"wexford": "ada quill", "marlowe": "ada quill", "ostrava": "bo finch", "8041234": "cy wren"}
NAMES = [*RECORDS, *RECORDS.values()]


def names_in(path, names=NAMES):
    content = path.read_bytes()
    if zipfile.is_zipfile(path):  # so that compression could not hide a name
        with zipfile.ZipFile(path) as archive:
            content += b"".join(map(archive.read, archive.namelist()))
    return [name for name in names if name.encode() in content]


def knows(model, *names):
    return [was_trained_on(load_model(model).info.trained_on, 360, name) for name in names]


def train(config, dataset, work_dir, steps, *options, flags=()):
    options = [f"data_root={dataset}", f"max_iters={steps}", *SMALL_BATCHES, *options]
    assert mmecg("train", config, *flags, "--work-dir", work_dir, "--cfg-options", *options) == 0
    return work_dir / f"iter_{steps}.pth"


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    folder = tmp_path_factory.mktemp("named")
    for seed, name in enumerate(RECORDS):
        write_record(folder / "records", name, *synthetic_patient(seed, 30))
    (folder / "records/patients.csv").write_text("record,patient\n" + "".join(f"{r},{p}\n" for r, p in RECORDS.items()))
    options = ["--no-images", "--jobs", 1]
    assert mmecg("convert", folder / "records", folder / "data", *options) == 0
    assert {lead["patient"] for lead in StoredDataset.open(folder / "data").leads_in("train+val+test")} == {
        *RECORDS.values()
    }
    return folder / "data"


@pytest.fixture(scope="module")
def checkpoint(dataset):
    """Its config names records in each way that a user might."""
    (config := dataset.parent / "mine.py").write_text(f"""
_base_ = {str(ROOT / "configs/holter_ecg.py")!r}
load_from = "mmecg://default"
noisy, doubtful = "ostrava", ["ostrava", "bo finch"]
sources = dict(
    chosen=dict(data_root="", records=["wexford", "marlowe"]),
    others=dict(data_root="", leave_out=[noisy, 8041234]),
    single=dict(data_root="", records="wexford"),
)
train_dataloader = dict(dataset=dict(sources=list(sources.values()), split="train+val+test"))
val_dataloader = dict(dataset=dict(split="train+val+test"))
default_hooks = dict(checkpoint=dict(save_best="records/qrs_f1"))
""")
    return train(config, dataset, dataset.parent / "run", 2)


def test_no_checkpoint_of_a_run_holds_a_name(checkpoint):
    assert names_in(checkpoint.parent / "mine.py")
    assert [names_in(path) for path in checkpoint.parent.glob("*.pth")] == [[], []]  # the last and the best


@pytest.mark.parametrize("suffix", [".pth", ".onnx"])
def test_an_export_holds_no_name_but_knows_its_patients(checkpoint, suffix, tmp_path):
    assert mmecg("export", checkpoint, exported := tmp_path / f"model{suffix}") == 0
    assert not names_in(exported)
    assert knows(exported, "wexford", "ada quill", "ostrava", "8041234") == [True, True, False, False]


def test_a_score_on_the_training_patients_gets_a_warning(checkpoint, dataset, tmp_path):
    options = [f"data_root={dataset}", "test_dataloader.dataset.split=train+val+test"]
    assert mmecg("test", "holter_ecg", checkpoint, "--work-dir", tmp_path, "--cfg-options", *options) == 0
    assert json.loads((tmp_path / "test.json").read_text())["trained_on"] == ["ada quill", "marlowe", "wexford"]
    assert "was trained on ada quill, marlowe, wexford, so" in next(tmp_path.glob("*/*.log")).read_text()


def as_format_3(checkpoint, path):
    """A training checkpoint as release 0.3 wrote it: with names in its metadata and its config, and both twice."""
    stored = torch.load(checkpoint, weights_only=True)
    for holder in (stored["meta"], stored["message_hub"]["runtime_info"]):
        holder["dataset_meta"]["mmecg"].update(format=3, patients=["wexford@360", "ada quill@360"])
        holder["cfg"] += "\nnoisy = ['ostrava']\n"
    torch.save(stored, path)
    assert {"wexford", "ada quill", "ostrava"} <= set(names_in(path))
    return path


@pytest.mark.parametrize("resume", [False, True])
def test_a_run_from_a_format_3_checkpoint_drops_its_names(checkpoint, strips, tmp_path, resume):
    earlier = as_format_3(checkpoint, tmp_path / "earlier.pth")
    options, flags = ([], ["--resume", earlier]) if resume else ([f"load_from={earlier}"], [])
    later = train("holter_ecg", strips, tmp_path / "run", 3, *options, *NO_VALIDATION, flags=flags)
    assert not names_in(later, [*NAMES, "synthetic0"])
    trained = StoredDataset.open(strips).leads_in("train")[0]["record"]
    assert knows(later, "wexford", "ada quill", trained, "ostrava") == [True, True, True, False]
