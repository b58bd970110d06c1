"""Draw docs/marked.jpg: a record of PTB-XL is printed, spoiled as by a camera, and marked. It needs MMECG_DATA."""

import tempfile
from itertools import count
from pathlib import Path

import numpy as np
from PIL import Image

import mmecg
from mmecg.rendering.page_design import design_page
from mmecg.rendering.page_drawing import draw_page
from tools.benchmark.stopwatch import command
from tools.model_card.doc_tables import DOCS
from tools.model_card.held_out import DATA

_RECORD, _PERSPECTIVE = "00975_hr", (1, 0.04, -90, -0.035, 1, 30, 1.2e-5, 1.5e-5)

if __name__ == "__main__":
    record = mmecg.read(next((DATA / "ptbxl").rglob(f"{_RECORD}.hea")), "all")
    leads = {lead.lead: lead.signal for lead in record.single_leads()}
    designs = (design_page(leads, record.fs_hz, np.random.default_rng(seed)) for seed in count())
    wide = (page for page in designs if page.panels[-1].points[-1, 0] > 260 and not page.ruled and len(page.marks) < 5)
    usual = next(page for page in wide if (len(page.panels), page.speed_mm_s, page.gain_mm_mv) == (13, 25, 10))
    usual.words = [words for words in usual.words if words.page_class]
    page = draw_page(usual, np.random.default_rng(3))[0]
    photo = page.transform(
        (page.width + 200, page.height + 120), Image.Transform.PERSPECTIVE, _PERSPECTIVE, Image.Resampling.BICUBIC
    )
    with tempfile.TemporaryDirectory() as scratch:
        shaded = np.asarray(photo) * np.linspace(1, 0.8, photo.width)[:, None]
        Image.fromarray(shaded.astype(np.uint8)).save(path := Path(scratch, "photo.jpg"))
        command("detect", path, "--out", scratch)
        with Image.open(Path(scratch, "photo.marked.png")) as marked:
            marked.thumbnail((1400, 1400))
            marked.save(DOCS / "marked.jpg", quality=80)
