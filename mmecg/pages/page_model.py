"""The page model on ONNX Runtime."""

import json
from functools import lru_cache
from pathlib import Path

import numpy as np
import onnxruntime
from PIL import Image

from mmecg.errors import InputError
from mmecg.pages.outputs import PAGE_METADATA_KEY, PAGE_MODEL_FORMAT, PageMaps
from mmecg.utils.files import check_format

SHIPPED_PAGE_MODEL = Path(__file__).parent / "weights/page-1.onnx"


class PageModel:
    def __init__(self, path: Path) -> None:
        settings = onnxruntime.SessionOptions()
        settings.intra_op_num_threads = settings.inter_op_num_threads = 1
        settings.enable_mem_pattern, settings.log_severity_level = False, 3  # no two pages have one size
        # Within a page the arena spares the system from clearing memory for each layer. Afterwards it is given back.
        self._run_options = onnxruntime.RunOptions()
        self._run_options.add_run_config_entry("memory.enable_memory_arena_shrinkage", "cpu:0")
        try:
            self._session = onnxruntime.InferenceSession(
                path.read_bytes(), settings, providers=["CPUExecutionProvider"]
            )
            stored = json.loads(self._session.get_modelmeta().custom_metadata_map[PAGE_METADATA_KEY])
        except Exception as error:
            raise InputError(
                f"{path}: is no page model. Name the .onnx file that `mmecg export` made of one."
            ) from error
        check_format(stored.get("format"), PAGE_MODEL_FORMAT, path)

    def maps(self, picture: Image.Image) -> PageMaps:
        return PageMaps(*self._session.run(PageMaps._fields, {"picture": np.asarray(picture)}, self._run_options))


@lru_cache(maxsize=2)
def load_page_model(path: Path) -> PageModel:
    return PageModel(path)
