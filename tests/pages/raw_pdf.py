"""PDFs that are written command by command, which is quick and reaches what Matplotlib never writes. Units are mm."""

import zlib

import numpy as np
from printed import millivolts

POINTS_PER_MM, HEIGHT = 72 / 25.4, 210
GRID = "q 1 .7 .7 RG .1 w {} S Q\n".format(
    " ".join(
        [f"{x} 10 m {x} 190 l" for x in range(5, 291, 5)] + [f"5 {y} m 290 {y} l" for y in range(10, 191, 5)],
    )
)


def line(x, y):
    points = [f"{across:.3f} {HEIGHT - down:.3f}" for across, down in zip(x, y, strict=True)]
    return f".25 w {points[0]} m {' l '.join(points[1:])} l S\n"


def words(x, y, text, size=3):
    return f"BT /F {size} Tf {x} {HEIGHT - y} Td ({text}) Tj ET\n"


def pulse(y, width=5):
    return line(10 + np.array([0, 1, 1, 1 + width, 1 + width, 2 + width]), y - 10 * np.array([0, 0, 1, 1, 0, 0]))


def row(y, start_s=0, seconds=10, lead="II", tempo=1, speed=25, x=25):
    times_s = np.arange(0, seconds, 1 / 250)
    return line(x + speed * times_s, y - 10 * millivolts(lead, start_s + tempo * times_s))


def rows(tempo=1):
    """Thirty seconds of one lead, as a watch prints them."""
    return GRID + pulse(50) + "".join(row(50 + 40 * index, 10 * index * tempo, tempo=tempo) for index in range(3))


def stream(commands, entries=""):
    data = zlib.compress(commands.encode())
    return f"<<{entries}/Filter/FlateDecode/Length {len(data)}>>stream\n".encode() + data + b"\nendstream"


def write(path, *pages, forms=(), entries="", shrink=1.0):
    """`forms` are each one's commands and entries; a page uses them as /X0, /X1 and so on."""
    first_page, scale = 4 + len(forms), POINTS_PER_MM * shrink
    named = "".join(f"/X{index} {4 + index} 0 R" for index in range(len(forms)))
    kids = " ".join(f"{first_page + 2 * index} 0 R" for index in range(len(pages)))
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        f"<</Type/Pages/Count {len(pages)}/Kids[{kids}]/Resources 3 0 R>>".encode(),
        f"<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>/XObject<<{named}>>>>".encode(),
        *(stream(commands, f"/Subtype/Form/Resources 3 0 R{own}") for commands, own in forms),
    ]
    for commands in pages:
        page = f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 842 595.3]/Contents {len(objects) + 2} 0 R{entries}>>"
        objects += [page.encode(), stream(f"{scale} 0 0 {scale} 0 0 cm\n{commands}")]
    data, offsets = b"%PDF-1.4\n", []
    for number, body in enumerate(objects, 1):
        offsets.append(len(data))
        data += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    table = "".join(f"{offset:010} 00000 n \n" for offset in offsets)
    end = f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n{table}trailer<</Size {len(objects) + 1}/Root 1 0 R>>"
    path.write_bytes(data + f"{end}\nstartxref\n{len(data)}\n%%EOF".encode())
    return path
