"""Offers plugins/compat/mmcv_ext.py as `mmcv._ext` where the compiled module is absent.

`mmecg.pth` imports this when Python starts, because MMDetection's own tools import the operators
before they read a config's `custom_imports`. It must therefore stay tiny.
"""

from __future__ import annotations

import os
import sys


class _StandInFinder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> object:
        if name != "mmcv._ext":
            return None
        from importlib.util import find_spec, spec_from_file_location

        stand_in = os.path.join(os.path.dirname(__file__), "plugins", "compat", "mmcv_ext.py")
        return spec_from_file_location(name, stand_in) if find_spec("torchvision") else None


# Last in the list, so that a compiled module is always found first.
sys.meta_path.append(_StandInFinder)  # type: ignore[arg-type]
