"""Starting a command quickly."""

import gc
import sys
from importlib import import_module


def preload(module: str) -> None:
    """Import a large module, and keep the garbage collector from searching its objects, now and at exit.

    They last as long as the process does, and the searches would take a fifth of a short command's time.
    """
    if module in sys.modules or not gc.isenabled():
        return
    gc.disable()
    try:
        import_module(module)
        gc.freeze()
    finally:
        gc.enable()
