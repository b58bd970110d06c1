"""A name that a release documented is still there, or the changelog gives the upgrade step.

`public-names.json` lists the names of the last release. An argument that ends in `=` is optional.
"""

import inspect
import json
from argparse import ArgumentParser
from importlib import import_module
from pathlib import Path

import pytest
from helpers import ROOT

import mmecg

RELEASED = json.loads((Path(__file__).parent / "public-names.json").read_text())


def unexplained(names):
    changelog = (ROOT / "CHANGELOG.md").read_text()
    return [name for name in names if f"`{name}`" not in changelog]


def arguments(call):
    found = [item for item in inspect.signature(call).parameters.values() if item.kind is item.POSITIONAL_OR_KEYWORD]
    return [item.name + "=" * (item.default is not item.empty) for item in found]


@pytest.mark.torch
def test_calls_keep_their_arguments_and_need_no_new_ones():
    from mmdet import registry

    import_module("mmecg.plugins")
    calls = {name: getattr(mmecg, name) for name in mmecg.__all__}
    for table in ("DATASETS", "TRANSFORMS", "MODELS", "METRICS", "HOOKS", "LOOPS", "TASK_UTILS"):
        calls |= getattr(registry, table).module_dict
    assert not unexplained(RELEASED["calls"].keys() - calls.keys())
    for name in RELEASED["calls"].keys() & calls.keys():
        released, now = RELEASED["calls"][name], arguments(calls[name])
        gone = {item.rstrip("=") for item in released} - {item.rstrip("=") for item in now}
        assert not unexplained(gone), name
        released = [item for item in released if item.rstrip("=") not in gone]
        assert now[: len(released)] == released and all(item.endswith("=") for item in now[len(released) :]), name


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_a_command_keeps_its_flags(command):
    import_module(f"mmecg.cli.{command}").add_arguments(parser := ArgumentParser())
    flags = {name for action in parser._actions for name in action.option_strings or [action.dest]}
    assert set(RELEASED["flags"][command]) <= flags


def test_configs_keep_their_paths():
    assert not unexplained(path for path in RELEASED["configs"] if not (ROOT / "configs" / path).is_file())
