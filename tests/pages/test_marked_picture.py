"""No writing on a page reaches its marked picture."""

import numpy as np
import pypdfium2
import pytest
from helpers import mmecg as command
from PIL import Image
from raw_pdf import GRID, POINTS_PER_MM, line, pulse, row, words, write
from scipy import ndimage

# Its first row starts high in the heading, as when an amplifier settles.
PAGE = GRID + pulse(50) + line([24.8, 24.9, 25], [5, 30, 50]) + row(50) + row(90, 10)
WRITING = "".join(words(40, y, "Erika Mustermann, born 1961-04-12", size) for y, size in ((12, 3), (70, 12), (96, 3)))


def marked(path, as_scan=False):
    if as_scan:
        pypdfium2.PdfDocument(path)[0].render(2).to_pil().save(path := path.with_suffix(".png"))
    assert command("detect", path, "--out", path.parent / "out") == 0
    return np.asarray(Image.open(path.parent / f"out/{path.stem}.marked.png"), int)


@pytest.mark.parametrize("as_scan", [False, True])
def test_the_only_ink_lies_along_the_traces(tmp_path, as_scan):
    blank, written = (
        marked(write(tmp_path / f"{k}.pdf", page), as_scan) for k, page in enumerate((PAGE, PAGE + WRITING))
    )
    height, width = np.minimum(blank.shape, written.shape)[:2]
    has_ink = [picture[:height, :width].max(axis=2) < 120 for picture in (blank, written)]
    assert has_ink[1].sum() > 3000
    assert not (has_ink[1] & ~ndimage.binary_dilation(blank[:height, :width].min(axis=2) < 200, iterations=4)).any()


def test_what_an_annotation_hides_stays_hidden_even_on_the_trace(tmp_path):
    corners = " ".join(str(mm * POINTS_PER_MM) for mm in (38, 110, 100, 130))
    box = f"/Annots[<</Type/Annot/Subtype/Square/Rect[{corners}]/IC[0 0 0]/C[0 0 0]/F 4>>]"
    pages = (PAGE, PAGE + words(40, 91, "Erika Mustermann", 5))
    assert np.array_equal(*(marked(write(tmp_path / f"{k}.pdf", page, entries=box)) for k, page in enumerate(pages)))
