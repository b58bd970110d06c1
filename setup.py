"""Installs what setup.cfg cannot: mmecg.pth (see mmecg/_ops_finder.py), and what `mim` looks for."""

import shutil
from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py

FINDER = "_mmecg_ops_finder"
FOR_MIM = ("tools/train.py", "tools/test.py", "model-index.yml")


class BuildWithStartupFile(build_py):
    def run(self) -> None:
        super().run()
        root = Path(self.get_finalized_command("install").install_lib if self.editable_mode else self.build_lib)
        root.mkdir(parents=True, exist_ok=True)
        (root / "mmecg.pth").write_text(f"import {FINDER}\n")
        shutil.copy(Path(__file__).parent / "mmecg/_ops_finder.py", root / f"{FINDER}.py")
        for name in () if self.editable_mode else FOR_MIM:
            (root / "mmecg" / name).parent.mkdir(exist_ok=True)
            shutil.copy(Path(__file__).parent / name, root / "mmecg" / name)


# The configs folder is installed inside the package.
setup(packages=[*find_packages(include=["mmecg*"]), "mmecg.configs"], cmdclass={"build_py": BuildWithStartupFile})
