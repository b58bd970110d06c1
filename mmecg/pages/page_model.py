"""The page model on ONNX Runtime."""

import json
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import onnxruntime
from PIL import Image

from mmecg.errors import InputError
from mmecg.pages.outputs import PAGE_METADATA_KEY, PAGE_MODEL_FORMAT, SIDE_MULTIPLE_PX, PageMaps
from mmecg.utils.files import check_format

SHIPPED_PAGE_MODEL = Path(__file__).parent / "weights/page-2.onnx"
_LARGEST_BAND_PX, _OVERLAP_PX = 5e6, 6 * SIDE_MULTIPLE_PX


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
        """A large page goes through in bands, one under the other, which bounds the memory."""
        pixels, count = np.asarray(picture), int(np.ceil(picture.width * picture.height / _LARGEST_BAND_PX))
        edges = np.linspace(0, picture.height // SIDE_MULTIPLE_PX, count + 1).astype(int) * SIDE_MULTIPLE_PX
        bands = []
        for top, bottom in pairwise(edges):
            band = pixels[(first := max(0, top - _OVERLAP_PX)) : bottom + _OVERLAP_PX]
            parts = self._session.run(PageMaps._fields, {"picture": band}, self._run_options)
            strides = [len(band) // part.shape[1] for part in parts]
            bands.append(
                [part[:, (top - first) // px : (bottom - first) // px] for part, px in zip(parts, strides, strict=True)]
            )
        return PageMaps(
            *(np.concatenate(parts, axis=1) if count > 1 else parts[0] for parts in zip(*bands, strict=True))
        )


@lru_cache(maxsize=2)
def load_page_model(path: Path) -> PageModel:
    return PageModel(path)
