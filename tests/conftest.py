import os
from pathlib import Path

import pytest
from helpers import NO_VALIDATION, TWO_STEPS, mmecg
from hypothesis import HealthCheck, settings

os.environ["MMECG_DEVICE"] = "cpu"  # two ranks cannot share one GPU, and the tests compare exact numbers
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("MMECG_CACHE", str(tmp_path_factory.getbasetemp() / "cache"))


@pytest.fixture(scope="session")
def real_data():
    if not os.environ.get("MMECG_DATA"):
        pytest.skip("MMECG_DATA is not set")
    return Path(os.environ["MMECG_DATA"])


@pytest.fixture(scope="session")
def patients(tmp_path_factory):
    folder = tmp_path_factory.mktemp("patients")
    assert mmecg("synth", folder, "--patients", 15, "--seconds", 70) == 0
    return folder


def _converted(factory, patients, *options):
    folder = factory.mktemp("dataset")
    assert mmecg("convert", patients, folder, "--jobs", 1, *options) == 0
    return folder


@pytest.fixture(scope="session")
def strips(tmp_path_factory, patients):
    """Three test patients and 21 test images: odd numbers, for the runs on two ranks."""
    return _converted(tmp_path_factory, patients)


@pytest.fixture(scope="session")
def beat_images(tmp_path_factory, patients):
    return _converted(tmp_path_factory, patients, "--layout", "beat", "--size", "96x64", "--balance", 24, "--limit", 1)


@pytest.fixture(scope="session")
def cascade_strips(tmp_path_factory):
    """Strips as the shipped Cascade R-CNN reads them."""
    folder = tmp_path_factory.mktemp("cascade_patients")
    assert mmecg("synth", folder, "--patients", 4, "--seconds", 40) == 0
    return _converted(tmp_path_factory, folder, "--labels", "kang12", "--window", 8, "--size", "512x32")


@pytest.fixture(scope="session")
def tuned(tmp_path_factory, strips):
    """A training checkpoint that finds beats: `default` after two small steps."""
    work_dir = tmp_path_factory.mktemp("tuned")
    options = [f"data_root={strips}", "load_from=mmecg://default", "optim_wrapper.optimizer.lr=1e-4", *TWO_STEPS]
    assert mmecg("train", "holter_ecg", "--work-dir", work_dir, "--cfg-options", *options, *NO_VALIDATION) == 0
    return work_dir / "iter_2.pth"


def pytest_collection_modifyitems(items):
    for item in items:
        if mark := {"plugins": "torch", "report": "slow"}.get(item.path.parent.name):
            item.add_marker(mark)
