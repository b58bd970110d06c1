"""Opening a PDF or a picture within the limits, and reading it as a recording."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageOps

from mmecg.errors import InputError
from mmecg.pages.printout import FS_HZ, read_printout
from mmecg.pages.sheet import PictureSource, Sheet
from mmecg.readers import limits
from mmecg.records.channels import Channel, Contents
from mmecg.records.page_layouts import PageOptions
from mmecg.utils.parallel import progress_bar

_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "WEBP")
_LONGEST_SIDE_PX = 3600  # more adds nothing at the scale at which a page is read
_DRAWING_PX_PER_POINT = 3.0


def _check_limits(path: Path, pages: int, pixels: float) -> None:
    if pages > limits.MAX_PAGES:
        raise InputError(f"{path}: has over {limits.MAX_PAGES} pages. Save those with the ECG apart.")
    if pixels > limits.MAX_PIXELS:
        raise InputError(f"{path}: has a picture of over {limits.MAX_PIXELS // 10**6} megapixels. Scale it down.")


def _on_white(picture: Image.Image) -> Image.Image:
    """As RGB, upright, no larger than is needed, and without its metadata."""
    if (factor := max(picture.size) // _LONGEST_SIDE_PX) > 1:
        picture.draft("RGB", (picture.width // factor, picture.height // factor))
    picture = ImageOps.exif_transpose(picture) or picture
    if picture.mode.startswith(("I", "F")):
        values = np.asarray(picture)
        picture = Image.fromarray((values * np.float32(255 / max(values.max(), 1))).clip(0).astype(np.uint8))
    picture = picture.convert("RGBA" if picture.has_transparency_data else "L" if picture.mode in ("1", "L") else "RGB")
    picture = picture.reduce(-(-max(picture.size) // _LONGEST_SIDE_PX))
    plain = Image.new("RGB", picture.size, "white")
    plain.paste(picture, None, picture if picture.mode == "RGBA" else None)
    return plain


@contextmanager
def _decoding(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Pillow's own limit on the size is below ours
            yield
    except InputError:
        raise
    except Image.DecompressionBombError:
        _check_limits(path, 1, np.inf)
    except Exception as error:  # Pillow raises many kinds for a damaged file
        raise InputError(f"{path}: is damaged, or is no PNG, JPEG or TIFF. Save or scan it again.") from error


def _frame(path: Path, index: int) -> Image.Image:
    with _decoding(path), Image.open(path, formats=_FORMATS) as opened:
        opened.seek(index)
        _check_limits(path, 1, opened.width * opened.height)
        return _on_white(opened)


def _pictures(path: Path) -> list[PictureSource]:
    with _decoding(path), Image.open(path, formats=_FORMATS) as opened:
        count = getattr(opened, "n_frames", 1) if opened.format == "TIFF" else 1  # other frames are previews
        _check_limits(path, count, opened.width * opened.height)
    return [partial(_frame, path, index) for index in range(count)]


def _drawn(path: Path, page: Any) -> Image.Image:
    """A page that holds a scan, at about the scan's own resolution."""
    import pypdfium2

    scans = [(*item.get_px_size(), item.get_bounds()) for item in page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE])]
    _check_limits(path, 1, sum(width * height for width, height, _ in scans))
    scale = _DRAWING_PX_PER_POINT
    if scans:
        width, height, (left, bottom, right, top) = max(scans, key=lambda scan: scan[0] * scan[1])
        covered = (right - left) * (top - bottom)
        scale = np.sqrt(width * height / covered) if covered > 0.2 * np.prod(page.get_size()) else scale
    scale = min(scale, _LONGEST_SIDE_PX / max(page.get_size()))
    return _on_white(page.render(scale=scale, may_draw_forms=False).to_pil())


def _pdf_sheets(path: Path, options: PageOptions) -> list[Sheet]:
    import pypdfium2

    from mmecg.pages.pdf_paths import TooManyPointsError
    from mmecg.pages.vector import vector_sheet

    limits.check_file_size(path, limits.MAX_DOCUMENT_BYTES)
    try:
        document = pypdfium2.PdfDocument(path.read_bytes())
        _check_limits(path, len(document), 0)
        if sheets := list(filter(None, map(vector_sheet, document))):
            return sheets
        return _picture_sheets(path, [partial(_drawn, path, page) for page in document], options)
    except pypdfium2.PdfiumError as error:
        if "password" in str(error).lower() or "security" in str(error).lower():
            raise InputError(
                f"{path}: is encrypted. Open it with its password, and save a copy without one."
            ) from error
        raise InputError(f"{path}: is damaged, or is no PDF. Export it again.") from error
    except TooManyPointsError as error:
        raise InputError(
            f"{path}: has a page with millions of points, which is no ECG report. Check the file."
        ) from error


def _picture_sheets(path: Path, pictures: list[PictureSource], options: PageOptions) -> list[Sheet]:
    from mmecg.pages.page_model import SHIPPED_PAGE_MODEL, load_page_model
    from mmecg.pages.raster import picture_sheet

    model = load_page_model(options.model or SHIPPED_PAGE_MODEL)
    sheets = (picture_sheet(source(), model, source) for source in progress_bar(pictures, path.name, len(pictures)))
    return list(filter(None, sheets))


def read(path: Path, options: PageOptions) -> Contents:
    with path.open("rb") as file:
        is_pdf = b"%PDF-" in file.read(1024) or path.suffix.lower() == ".pdf"
        file.seek(0)
        is_pdf &= not file.read(4).startswith((b"\x89PNG", b"\xff\xd8"))
    if not (sheets := _pdf_sheets(path, options) if is_pdf else _picture_sheets(path, _pictures(path), options)):
        raise InputError(
            f"{path}: shows no ECG that could be found. Use a sharp picture of the whole sheet, with its grid."
        )
    printout = read_printout(path, sheets, options)
    channels = [Channel.holding(lead, FS_HZ, samples, "mV") for lead, samples in printout.leads.items()]
    return Contents(channels, printout.warnings, rate_in_header=False, printout=printout)
