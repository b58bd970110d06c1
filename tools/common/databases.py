"""The folder that holds the public databases."""

import os
from pathlib import Path

DATA = Path(os.environ.get("MMECG_DATA", "data"))
