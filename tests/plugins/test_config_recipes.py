"""Each config names the command that makes its data, and the two fit together with nothing overridden."""

import re
import shlex
from pathlib import Path

import pytest
from helpers import ROOT, mmecg
from mmengine.runner import Runner
from training_steps import assert_teaches_each_head

import mmecg.plugins as plugins  # noqa: F401
from mmecg.conversion.recipes import convert_command
from mmecg.plugins.engine.configs import load_config, packaged_configs
from mmecg.utils.config_text import assigned_value

ALL_DATABASES = "tools/zoo/training_data.sh"


def named_command(name):
    header = re.match(r"(#.*\n)+", packaged_configs()[name].read_text())[0]
    return " ".join(re.search(r"#   (.*)", re.sub(r"\\\n#", "", header))[1].split())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recipes")
    assert mmecg("synth", folder / "data/mitdb", "--patients", 3, "--seconds", 12) == 0
    (folder / "data/ptbxl").symlink_to("mitdb")
    return folder


def convert_shrunk(command):
    """On synthetic patients, and with a few images of each class."""
    words = shlex.split(re.sub(r"--database \S+|--balance \S+|--folds \S+|--paced", "", command))[1:]
    if not Path(words[2]).exists():
        assert mmecg(*words, "--jobs", 1, *["--balance", 5] * ("paper" in words)) == 0


@pytest.mark.parametrize("name", [name for name in packaged_configs() if named_command(name) != ALL_DATABASES])
def test_a_config_trains_on_what_its_command_makes(name, folder, monkeypatch):
    monkeypatch.chdir(folder)
    config = load_config(name, {"train_dataloader.batch_size": 2, "train_dataloader.num_workers": 0})
    assert named_command(name) == convert_command(Path(config.data_root))
    convert_shrunk(named_command(name))
    config.model.get("backbone", {}).pop("init_cfg", None)
    stages = config.model.get("train_cfg", {}).get("rcnn", [])
    for stage in stages if isinstance(stages, list) else [stages]:
        stage.sampler.num = min(stage.sampler.num, 32)  # the papers' 512 take seconds
    if config.train_dataloader.dataset.type in ("ECGSceneDataset", "ECGSignalDataset"):
        config.train_dataloader.dataset.length = 99
    if Path(config.data_root).name in ("mitdb_kang", "mitdb_ji"):  # images of 500x375
        config.train_dataloader.batch_size = 1
    runner = Runner.from_cfg(config)
    batch = next(iter(runner.train_dataloader))
    assert runner.test_dataloader.dataset
    if "'train+val'" in str(config.train_dataloader.dataset.get("sources")):
        assert runner.val_loop is None  # it would score its own training patients
    else:
        assert runner.val_dataloader.dataset
    runner.call_hook("before_run")  # which compares the model's classes with the data's
    assert_teaches_each_head(runner.model, runner.build_optim_wrapper(config.optim_wrapper), batch)


@pytest.mark.parametrize("name", [name for name in packaged_configs() if named_command(name) == ALL_DATABASES])
def test_the_script_converts_every_database_of_a_shipped_model(name):
    script = (ROOT / ALL_DATABASES).read_text()
    made = {
        *re.findall(r"^convert \w+ (\w+)", script, re.MULTILINE),
        *re.findall(r" data/(\w+_strips) --", script),
        *re.search(r"database in (.*);", script)[1].split(),
    }
    used = set(re.findall(r"data/(\w+?)(?:_signals)?'", str(load_config(name).train_dataloader)))
    assert used and used <= made


def ancestry(path):
    """The length of a config's longest chain of parents, itself included. The shared pieces in _base_ do not count."""
    parents = assigned_value(re.search(r"^_base_ = .*", path.read_text(), re.MULTILINE)[0], "_base_")
    parents = [parent for parent in ([parents] if isinstance(parents, str) else parents) if "_base_" not in parent]
    return 1 + max((ancestry(path.parent / parent) for parent in parents), default=0)


def test_the_configs_are_few_shallow_and_change_values_by_name():
    assert len(list((ROOT / "configs").glob("*.py"))) <= 14
    for name, path in packaged_configs().items():
        assert ancestry(path) <= 3, name
        assert not re.search(r"\w\[-?\d+\]", path.read_text()), name
