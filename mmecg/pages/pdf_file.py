"""A PDF's pages, as drawings and as pictures. Every call into PDFium is made from here, under one lock."""

import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import pypdfium2
from PIL import Image

from mmecg.errors import InputError
from mmecg.pages.pdf_limits import MAX_NESTING, MAX_OBJECTS, TooComplexError, check_complexity
from mmecg.pages.pdf_paths import Drawing, page_drawing
from mmecg.pages.picture_file import LONGEST_SIDE_PX, check_limits
from mmecg.readers import limits

# PDFium is not thread-safe, even for different files. Its objects are closed under the lock too, and not left to the
# garbage collector, which runs in any thread.
_PDFIUM_LOCK = threading.RLock()


class PdfFile:
    def __init__(self, path: Path) -> None:
        limits.check_file_size(path, limits.MAX_DOCUMENT_BYTES)
        self._path, self._data = path, path.read_bytes()
        with self._opened() as document:
            self.page_count = len(document)
            check_limits(path, self.page_count, 0)
            check_complexity(document)

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        try:
            with _PDFIUM_LOCK, closing(pypdfium2.PdfDocument(self._data)) as document:
                yield document
        except pypdfium2.PdfiumError as error:
            if "password" in str(error).lower() or "security" in str(error).lower():
                raise InputError(
                    f"{self._path}: is encrypted. Open it with its password, and save a copy without one."
                ) from error
            raise InputError(f"{self._path}: is damaged, or is no PDF. Export it again.") from error
        except TooComplexError as error:
            raise InputError(
                f"{self._path}: is too complex for an ECG report. The limits for a page are {MAX_OBJECTS:,} objects, "
                f"nested {MAX_NESTING} deep. If it does hold an ECG, save that page as a picture."
            ) from error

    def drawing(self, index: int) -> Drawing:
        with self._opened() as document, closing(document[index]) as page:
            drawing = page_drawing(page)
        check_limits(self._path, 1, sum(scan.pixels for scan in drawing.scans))
        return drawing

    def picture(self, index: int, px_per_point: float, as_shown: bool = True) -> Image.Image:
        """With its annotations, which may hide something. Unless `as_shown`, it lies as its coordinates do."""
        with self._opened() as document, closing(document[index]) as page:
            if not as_shown:
                page.set_rotation(0)
            scale = min(px_per_point, LONGEST_SIDE_PX / max(page.get_size()))
            with closing(page.render(scale=scale, may_draw_forms=False)) as bitmap:
                return bitmap.to_pil().convert("RGB")
