"""Vector PDFs in the manner of several makers, drawn with Matplotlib from a synthetic heart."""

from contextlib import contextmanager
from functools import cache

import matplotlib
import numpy as np
import pypdfium2
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from mmecg.databases.synthetic import synthetic_patient
from mmecg.inference.loading import load_model
from mmecg.inference.recording import analyse_recording
from mmecg.readers.reading import ecgs_in, open_leads
from mmecg.records.page_layouts import STANDARD_ORDER, PageOptions

FS, SECRET = 1000, "Erika Mustermann"
GAINS = dict(zip(STANDARD_ORDER, (0.6, 1, 0.4, -0.8, 0.3, 0.7, -0.7, -1.1, 0.8, 1.3, 1.2, 0.9), strict=True))


@cache
def heart():
    from scipy.ndimage import gaussian_filter1d

    record, beats = synthetic_patient(4, 40, FS, heart_rate_bpm=67, ectopic=False)
    return gaussian_filter1d(record.signal - np.median(record.signal), 4), beats.sample / FS


def millivolts(lead, times_s):
    """Each lead has its own delay too, so that no two are alike."""
    index = STANDARD_ORDER.index(lead) if lead in GAINS else 1
    at = [np.interp(times_s - delay_s, np.arange(40 * FS) / FS, heart()[0]) for delay_s in (0, 0.012)]
    return GAINS[STANDARD_ORDER[index]] * at[0] + (index % 4 - 1) * 0.3 * (at[0] - at[1])


def snr_db(record, lead, max_shift_s=0):
    """At the best shift in time. A picture shows less exactly than a path where the traces begin."""
    found = record.signal[:, record.leads.index(lead)]
    known = np.flatnonzero(np.isfinite(found))
    true = millivolts(lead, known / record.fs_hz + np.linspace(-max_shift_s, max_shift_s, 41)[:, None])
    return 10 * np.log10(true.var(axis=1) / (found[known] - true).var(axis=1)).max()


class Sheet:
    """Places are in mm from the top left."""

    def __init__(self, size=(297, 210), shrink=1.0, grid=True, text=True):
        self.figure, self.has_text = Figure(figsize=np.array(size) / 25.4 * shrink), text
        self.ax = self.figure.add_axes((0, 0, 1, 1), xlim=(0, size[0]), ylim=(size[1], 0))
        self.ax.axis("off")
        for step, width in ((1, 0.2), (5, 0.6)) * grid:
            self.ax.vlines(np.arange(5, size[0] - 5, step), 25, size[1] - 10, "#f4b0b0", linewidth=width)
            self.ax.hlines(np.arange(25, size[1] - 9, step), 5, size[0] - 6, "#f4b0b0", linewidth=width)
        self.write(10, 10, SECRET)

    def write(self, x, y, text):
        if self.has_text:
            self.ax.text(x, y, text, size=8)

    def pulse(self, x, y, gain=10):
        self.ax.plot(x + np.array([0, 1, 1, 6, 6, 7]), y - gain * np.array([0, 0, 1, 1, 0, 0]), "k", linewidth=0.5)

    def trace(self, lead, x, y, times_s, speed=25, gain=10, piece=None, joined_pulse=False):
        points = np.c_[x + (times_s - times_s[0]) * speed, y - gain * millivolts(lead, times_s)]
        if joined_pulse:
            points = np.r_[
                np.c_[x + np.array([-8, -7, -7, -2, -2, 0]), y - gain * np.array([0, 0, 1, 1, 0, 0])], points
            ]
        for start in range(0, len(points) - 1, piece or len(points)):
            self.ax.plot(*points[start : start + (piece or len(points)) + 1].T, "k", linewidth=0.5)


@contextmanager
def document(path):
    with matplotlib.rc_context({"path.simplify": False, "pdf.fonttype": 42}), PdfPages(path) as pdf:
        sheets = []
        yield sheets
        for sheet in sheets:
            pdf.savefig(sheet.figure)


def watch(sheets):
    sheets.append(sheet := Sheet())
    sheet.pulse(10, 60)
    for row, (x, start_s, stop_s) in enumerate(((20, 0, 9.6), (10, 9.6, 19.6), (10, 19.6, 29.6))):
        sheet.trace("I", x, 60 + 35 * row, np.arange(start_s, stop_s, 1 / 512), piece=128)
    sheet.write(10, 160, "25 mm/s, 10 mm/mV, Lead I, 512 Hz. The waveform is similar to a Lead I ECG.")


def handheld(sheets):
    sheets += [Sheet((216, 279), grid=False), sheet := Sheet((216, 279))]
    for row in range(4):
        sheet.trace("ECG", 8, 60 + 55 * row, np.arange(2400 * row, min(2400 * row + 2400, 9000)) / 300, piece=128)


def handheld_six(sheets):
    sheets.append(Sheet((216, 279), grid=False))
    for page in range(4):
        sheets.append(sheet := Sheet((216, 279)))
        for row, lead in enumerate(STANDARD_ORDER[:6]):
            sheet.write(9, 38 + 38 * row, lead)
            sheet.trace(lead, 8, 50 + 38 * row, np.arange(2400 * page, min(2400 * page + 2400, 9000)) / 300, piece=128)


def hospital(sheets, strips=("II",), same_time=False, gain=10, gutter=0, **options):
    sheets.append(sheet := Sheet(**options))
    for index, lead in enumerate(STANDARD_ORDER):
        x, y = 20 + (62.5 + gutter) * (index // 3), 45 + 27 * (index % 3)
        sheet.write(x + 1, y + 7, lead)
        sheet.trace(lead, x, y, np.arange(1250) / 500 + 2.5 * (index // 3) * (not same_time), gain=gain)
    for row, lead in enumerate(strips, 3):
        sheet.write(21, 52 + 27 * row, lead)
        sheet.trace(lead, 20, 45 + 27 * row, np.arange(5000) / 500, gain=gain)
    for row in range(3 + len(strips)):
        sheet.pulse(11, 45 + 27 * row, gain)


def two_pages(sheets, speed=25, points=715, footer="25\u00a0mm/s", **options):
    steps = np.random.default_rng(0).uniform(0.5, 1.5, points) if speed == 50 else np.ones(points)
    for leads in (STANDARD_ORDER[:6], STANDARD_ORDER[6:]):
        sheets.append(sheet := Sheet(**options))
        sheet.write(10, 205, footer)
        for row, lead in enumerate(leads):
            sheet.write(8, 38 + 28 * row, lead)
            times_s = (np.cumsum(steps) - steps[0]) / steps.sum() * 250 / speed
            sheet.trace(lead, 25, 42 + 28 * row, times_s, speed, joined_pulse=speed == 50)


def fast_paper(sheets):
    two_pages(sheets, 50, 2000, "50 mm/s 10 mm/mV", grid=False)
    sheets.append(sheet := Sheet(grid=False))
    sheet.trace("II", 25, 60, np.arange(5000) / 500)


def drawn(path, draw=hospital):
    with document(path) as sheets:
        draw(sheets)
    return path


def scanned(path, draw=hospital, dpi=200):
    return pypdfium2.PdfDocument(drawn(path, draw))[0].render(scale=dpi / 72).to_pil().convert("RGB")


def ecgs(path, **options):
    """Each ECG of a file, as `mmecg detect` analyses it."""
    opened = (open_leads(path, part, None, None, 3) for part in ecgs_in(path, page=PageOptions(**options)))
    return [analyse_recording(part.leads, load_model("default"), "") for part in opened]


def counts(path, **options):
    return ["".join(analysis.beats.label) for analysis in ecgs(path, **options)]
