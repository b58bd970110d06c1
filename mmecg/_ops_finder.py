"""Provides plugins/compat/mmcv_ext.py as `mmcv._ext` if the compiled module is missing.

MMDetection's own tools import the operators before they read a config's `custom_imports`. So the install copies this
file to `_mmecg_ops_finder.py`, and `mmecg.pth` imports that when Python starts. It must stay tiny, and must not import
mmecg: that would fix which checkout a program uses before the program has set its path.
"""

import os
import sys


class _StandInFinder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> object:
        if name != "mmcv._ext":
            return None
        from importlib.util import find_spec, spec_from_file_location

        package = find_spec("mmecg")
        if not (package and package.origin and find_spec("torchvision")):
            return None
        return spec_from_file_location(
            name, os.path.join(os.path.dirname(package.origin), "plugins/compat/mmcv_ext.py")
        )


# Last in the list, so that a compiled module is always found first.
sys.meta_path.append(_StandInFinder)  # type: ignore[arg-type]
