"""The words on a printed ECG, and how they are drawn. Places are in millimetres from the top left."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import ImageDraw, ImageFont

from mmecg.records.page_layouts import PRINTED_SPEEDS

Box = tuple[float, ...]  # x1, y1, x2, y2 in pixels

_PILLOW_TYPEFACE = "Aileron"  # much like Helvetica. Matplotlib brings the others along.
_TYPEFACES = (
    *("DejaVuSans", "DejaVuSans-Bold", "DejaVuSansMono", "DejaVuSansMono-Bold", "DejaVuSerif", "DejaVuSerif-Bold"),
    *("STIXGeneral", "STIXGeneralBol", "cmss10", _PILLOW_TYPEFACE) * 2,
    *("cmr10", "cmb10", "cmtt10", "DejaVuSans-Oblique", "STIXGeneralItalic"),
)
_WORDS = (  # noqa: SIM905
    "10mm/mV 5mm/mV 20mm/mV 100Hz 25Hz 50Hz 0.05-150Hz AC50 ID: Name: Vent. rate BPM PR interval QRS duration QT/QTc "
    "axes ms Sinus rhythm Normal Abnormal ECG Unconfirmed Referred by: Page 1 of 12SL Male Female yr Technician: Room: "
    "EID: Rhythm strip Speed: Limb: Chest: infarct, age undetermined 0s 5s 10s 2.5s 25 50 72 148 92 404/431 250 mmHg "
    "Herzfrequenz Ableitung Date: Age: Sex: Height: Weight: Kgs 1984-12-21, 08:02:26 1 2 3 Lead Dr."
).split()
_LIMB_NAMES = (*[("L1", "L2", "L3")] * 2, ("D1", "D2", "D3"), *[("DI", "DII", "DIII")] * 2, ("MLI", "MLII", "MLIII"))
_BEFORE_NAME, _AFTER_NAME = ("", "", "", "", "Lead ", "Rhythm ", "ECG "), ("", "", "", "", "", ":", "  x1", "  10mm/mV")
_BEFORE_SPEED = ("", "", "", "Speed: ", "Speed:", "Paper speed ", "0.67~25Hz AC50 ", "10 mm/mV, ", "150Hz ")
_SPEED_UNITS = ("mm/s", "mm/s", " mm/s", " mm/s", "mm/sec", " mm/sec", ".0 mm/s", ",0 mm/s", " MM/S", " mm/Sek.")
_OTHER_UNITS = ("Hz", "Hz", " Hz", " Hz", "yr", " years", " bpm", " /min", " ms", " mm", " mmHg", " kg", "%", "mm/mV")
_OTHER_SPEEDS = ("12.5", "12,5", "6.25", "10", "5", "100")
_AFTER_SPEED = ("", " 10mm/mV", "  10mm/mV  150Hz", ", 10 mm/mV", "  Limb: 10 mm/mV", " 10.0 mm/mV")


@dataclass(frozen=True)
class Words:
    text: str
    x_mm: float
    y_mm: float  # of its middle
    height_mm: float
    page_class: str = ""  # if `text` is an object: a lead's name, or the number of a paper speed
    before: str = ""  # on the same line, and outside the object's box
    after: str = ""


def any_words(x_mm: float, y_mm: float, height_mm: float, rng: np.random.Generator) -> Words:
    return Words(" ".join(rng.choice(_WORDS, rng.integers(1, 6))), x_mm, y_mm, height_mm)


def speed_words(speed_mm_s: float, x_mm: float, y_mm: float, height_mm: float, rng: np.random.Generator) -> Words:
    page_class = next(name for name, speed in PRINTED_SPEEDS.items() if speed == speed_mm_s)
    before, after = str(rng.choice(_BEFORE_SPEED)), f"{rng.choice(_SPEED_UNITS)}{rng.choice(_AFTER_SPEED)}"
    return Words(f"{speed_mm_s:g}", x_mm, y_mm, height_mm, page_class, before, after)


def words_like_a_speed(x_mm: float, y_mm: float, height_mm: float, rng: np.random.Generator) -> Words:
    """A speed's number before another unit, or another number before a speed's unit."""
    numbers, units = (("25", "50"), _OTHER_UNITS) if rng.random() < 0.75 else (_OTHER_SPEEDS, _SPEED_UNITS[:6])
    before = ("", "", "", "0.5-", "0.05~", "AC", "F ", "Filter: ", "Age: ", "10 mm/mV, ", "0.")
    return Words("".join(map(rng.choice, (before, numbers, units, _AFTER_SPEED))), x_mm, y_mm, height_mm)


def any_spelling(rng: np.random.Generator) -> Callable[[str], str]:
    """Of the leads' names: as they are, in another case, spaced out, or as other countries and makers write them."""
    if rng.random() < 0.2:
        others = dict(zip(("I", "II", "III"), _LIMB_NAMES[rng.integers(len(_LIMB_NAMES))], strict=True))
        others |= {f"V{number}": f"C{number}" for number in range(1, 7)} if rng.random() < 0.25 else {}
        return lambda name: others.get(name, name)
    spellings: tuple[Callable[[str], str], ...] = (str, str.upper, " ".join, lambda name: name.replace("V", "v"))
    return spellings[rng.choice(len(spellings), p=[0.8, 0.1, 0.06, 0.04])]


def name_words(lead: str, text: str, x_mm: float, y_mm: float, height_mm: float, rng: np.random.Generator) -> Words:
    """The name of a lone lead, which may stand among other words."""
    return Words(text, x_mm, y_mm, height_mm, lead, str(rng.choice(_BEFORE_NAME)), str(rng.choice(_AFTER_NAME)))


def any_typeface(rng: np.random.Generator) -> str:
    return str(rng.choice(_TYPEFACES))


@lru_cache(maxsize=512)
def _font(typeface: str, size_px: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    if typeface == _PILLOW_TYPEFACE:
        return ImageFont.load_default(size_px)
    folder = Path(find_spec("matplotlib").origin).parent / "mpl-data/fonts/ttf"  # type: ignore[arg-type, union-attr]
    return ImageFont.truetype(folder / f"{typeface}.ttf", size_px)


def write(pen: ImageDraw.ImageDraw, words: Words, typeface: str, px_per_mm: float) -> Box:
    """Returns the box of `words.text`."""
    font = _font(typeface, round(words.height_mm * px_per_mm))
    x_px, y_px = words.x_mm * px_per_mm, words.y_mm * px_per_mm
    pen.text((x_px, y_px), words.before + words.text + words.after, 255, font, "lm")
    return pen.textbbox((x_px + font.getlength(words.before), y_px), words.text, font, "lm")
