import ast
import graphlib
import sys

from helpers import ROOT, run

# From the top down. `pages` is a reader like those in `readers`, so the two share a layer.
LAYERS = ["cli", "plugins", "report", "evaluation", "conversion", "inference", "analysis", "augmentation", "databases"]
LAYERS += ["readers", "rendering", "processing", "records", "utils"]
TRAINING_STACK = {"torch", "torchvision", "mmcv", "mmdet", "mmengine"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_imports_point_down_and_only_plugins_know_torch():
    for index, layer in enumerate(LAYERS):
        for path in (ROOT / "mmecg" / layer).rglob("*.py"):
            for name in imports(path):
                assert not (name[0] == "mmecg" and name[1:2] and name[1] in LAYERS[:index]), f"{path} imports {name}"
                assert layer == "plugins" or name[0] not in TRAINING_STACK, f"{path} imports {name}"


def test_help_loads_no_numpy_and_detection_no_torch():
    code = """
import sys, mmecg, mmecg.cli.main as cli
try: cli.main(["--help"])
except SystemExit: assert "numpy" not in sys.modules
mmecg.detect([0.0] * 1000, 250)
assert "torch" not in sys.modules
[getattr(mmecg, name) for name in mmecg.__all__]
"""
    assert "detect" in run(sys.executable, "-c", code)


def test_setuptools_can_find_every_package():
    folders = {path.parent for path in (ROOT / "mmecg").rglob("*.py")}
    assert [folder for folder in folders if not (folder / "__init__.py").is_file()] == []


def test_the_package_has_no_import_cycle():
    """Imports inside functions and for type checking count too. A package's `__init__` only gathers its modules."""
    paths = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in (ROOT / "mmecg").rglob("*.py")}
    graph = {
        module: {".".join(name[:end]) for name in imports(path) for end in (-1, None)} & set(paths)
        for module, path in paths.items()
    }
    assert "mmecg.analysis.summary" in graph["mmecg.analysis.result"]
    graphlib.TopologicalSorter(graph).prepare()
