"""Describes all that a program can depend on. `formats/surface-N.json` is this description of each release."""

import inspect
import json
from argparse import ArgumentParser
from importlib import import_module

from mmdet import registry
from mmengine.config import Config

import mmecg
import mmecg.plugins
from mmecg.cli.main import COMMANDS
from mmecg.plugins.engine.configs import packaged_configs


def parameters(callable_):
    found = inspect.signature(callable_).parameters.values()
    return [
        [item.name, "required" if item.default is item.empty else repr(item.default)]
        for item in found
        if item.kind is item.POSITIONAL_OR_KEYWORD
    ]


def calls():
    public = {name: getattr(mmecg, name) for name in mmecg.__all__}
    public = {name: item for name, item in public.items() if name not in ("InputError", "SignalWarning")}
    registries = (registry.DATASETS, registry.TRANSFORMS, registry.MODELS, registry.METRICS)
    registries += (registry.HOOKS, registry.LOOPS, registry.TASK_UTILS)
    for table in registries:
        public |= {name: item for name, item in table.module_dict.items() if item.__module__.startswith("mmecg")}
    return {name: parameters(item) for name, item in public.items()}


def flags():
    found = {}
    for command in COMMANDS:
        parser = ArgumentParser()
        import_module(f"mmecg.cli.{command}").add_arguments(parser)
        found[command] = sorted(name for action in parser._actions for name in action.option_strings or [action.dest])
    return found


def config_values(name):
    return json.loads(json.dumps(Config.fromfile(packaged_configs()[name]).to_dict()))


def describe():
    return {"calls": calls(), "flags": flags(), "configs": {name: config_values(name) for name in packaged_configs()}}
