"""Decoding a picture within the limits, so that it looks as a viewer shows it."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image, ImageOps

from mmecg.errors import InputError
from mmecg.pages.sheet import PictureSource
from mmecg.readers import limits
from mmecg.readers.extra import import_extra

LONGEST_SIDE_PX = 3600  # more adds nothing at the scale at which a page is read
_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "WEBP")
_TURN = Image.Transpose
_ORIENTATIONS = {2: _TURN.FLIP_LEFT_RIGHT, 3: _TURN.ROTATE_180, 4: _TURN.FLIP_TOP_BOTTOM, 5: _TURN.TRANSPOSE}
_ORIENTATIONS |= {6: _TURN.ROTATE_270, 7: _TURN.TRANSVERSE, 8: _TURN.ROTATE_90}
_MAX_PIXEL_ASPECT, _WHITE_IS_ZERO, _PREVIEW = 4.5, 0, 1


def check_limits(path: Path, pages: int, pixels: float) -> None:
    if pages > limits.MAX_PAGES:
        raise InputError(f"{path}: has over {limits.MAX_PAGES} pages. Save those with the ECG apart.")
    if pixels > limits.MAX_PIXELS:
        raise InputError(f"{path}: has a picture of over {limits.MAX_PIXELS // 10**6} megapixels. Scale it down.")


def _formats(path: Path) -> tuple[str, ...]:
    with path.open("rb") as file:
        if file.read(8)[4:] != b"ftyp":
            return _FORMATS
    import_extra("pi_heif", path, "a HEIC photo").register_heif_opener()
    return ("HEIF",)


@contextmanager
def _opened(path: Path) -> Iterator[Image.Image]:
    formats = _formats(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Pillow's own limit on the size is below ours
            # Given a path, Pillow maps a plain TIFF into memory, and then mistakes the size of one that is turned.
            with path.open("rb") as file, Image.open(file, formats=formats) as opened:
                yield opened
    except InputError:
        raise
    except Image.DecompressionBombError:
        check_limits(path, 1, np.inf)
    except Exception as error:  # Pillow raises many kinds for a damaged file
        raise InputError(f"{path}: is damaged, or is no PNG, JPEG, TIFF or HEIC. Save or scan it again.") from error


def _in_eight_bits(picture: Image.Image) -> Image.Image:
    values = np.asarray(picture)
    scaled = (values * np.float32(255 / max(values.max(), 1))).clip(0).astype(np.uint8)
    # Pillow honours this tag only up to 8 bits.
    is_negative = getattr(picture, "tag_v2", {}).get(ExifTags.Base.PhotometricInterpretation) == _WHITE_IS_ZERO
    return Image.fromarray(255 - scaled if is_negative else scaled)


def _pixel_aspect(picture: Image.Image) -> float:
    """A pixel's height over its width, once the picture is upright. A fax has 204 by 98 dots an inch."""
    across, down = map(float, picture.info.get("dpi") or picture.info.get("resolution") or (1, 1))
    aspect = across / down if across > 0 and down > 0 else 1
    aspect **= -1 if _orientation(picture) in (5, 6, 7, 8) else 1
    return aspect if 1 / _MAX_PIXEL_ASPECT < aspect < _MAX_PIXEL_ASPECT else 1


def _orientation(picture: Image.Image) -> int:
    with suppress(Exception):  # a bad tag does no harm to the pixels
        return int(picture.getexif().get(ExifTags.Base.Orientation, 1))
    return 1


def _frame(path: Path, index: int) -> Image.Image:
    """As RGB on white, upright, with square pixels, no larger than is needed, and without its metadata."""
    with _opened(path) as picture:
        picture.seek(index)
        check_limits(path, 1, picture.width * picture.height)
        if (factor := -(-max(picture.size) // LONGEST_SIDE_PX)) > 1:
            picture.draft("RGB", (picture.width // factor, picture.height // factor))
        aspect = _pixel_aspect(picture)
        picture.load()  # Pillow turns a TIFF here, and drops its tag
        turn = _ORIENTATIONS.get(_orientation(picture))
        if picture.mode.startswith(("I", "F")):
            picture = _in_eight_bits(picture)
        picture = picture.convert("RGBA" if picture.has_transparency_data else "L" if picture.mode in "1L" else "RGB")
    picture = picture.reduce(-(-max(picture.size) // LONGEST_SIDE_PX))
    plain = Image.new("RGB", picture.size, "white")
    plain.paste(picture, None, picture if picture.mode == "RGBA" else None)
    plain = plain if turn is None else plain.transpose(turn)
    size = np.multiply(plain.size, (max(1, 1 / aspect), max(1, aspect)))
    return plain.resize(tuple((size * min(1, LONGEST_SIDE_PX / size.max())).round().astype(int).clip(1).tolist()))


def picture_frames(path: Path) -> list[PictureSource]:
    """The pages of a TIFF without their previews, or the first frame of any other picture."""
    with _opened(path) as picture:
        count = getattr(picture, "n_frames", 1) if picture.format == "TIFF" else 1
        check_limits(path, count, picture.width * picture.height)
        pages = []
        for index in range(count):
            picture.seek(index)
            pages += [] if getattr(picture, "tag_v2", {}).get(ExifTags.Base.NewSubfileType) == _PREVIEW else [index]
    return [partial(_frame, path, index) for index in pages or [0]]


def dark_on_light(picture: Image.Image) -> Image.Image:
    """A screenshot in dark mode is inverted. Ink is what differs most from the paper around it, in dim light too."""
    grey = picture.convert("L").reduce(-(-max(picture.size) // 1500))
    tiles = np.asarray(grey, np.float32)[: grey.height // 24 * 24, : grey.width // 24 * 24]
    tiles = tiles.reshape(grey.height // 24, 24, grey.width // 24, 24).swapaxes(1, 2).reshape(-1, 24 * 24)
    if not len(tiles):
        return picture
    darkest, paper, lightest = np.quantile(tiles, [0.01, 0.5, 0.99], axis=1)
    lighter, darker = (np.sum(difference**2) for difference in (lightest - paper, paper - darkest))
    return ImageOps.invert(picture) if lighter > 2 * darker else picture
