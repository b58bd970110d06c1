"""Adds mmecg.pth to the install, which setup.cfg cannot express. See mmecg/_ops_finder.py."""

from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

# The guard covers an editable install whose checkout has been moved.
STARTUP_LINE = "import sys; exec('try: import mmecg._ops_finder\\nexcept ImportError: pass')\n"


class BuildWithStartupFile(build_py):
    def run(self) -> None:
        super().run()
        root = Path(self.get_finalized_command("install").install_lib if self.editable_mode else self.build_lib)
        root.mkdir(parents=True, exist_ok=True)
        (root / "mmecg.pth").write_text(STARTUP_LINE)


setup(cmdclass={"build_py": BuildWithStartupFile})
