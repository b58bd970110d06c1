"""What a reviewer does on the page, and reading what it then shows."""

import json
import shutil
import subprocess

import pytest

from mmecg import load_analysis


def at(page, time_s, from_bottom_px=150):
    """The point of the trace at a time."""
    page.locator("#trace").scroll_into_view_if_needed()
    box, (start_s, span_s) = page.locator("#trace").bounding_box(), page.evaluate("[view.startS, view.spanS]")
    return box["x"] + box["width"] * (time_s - start_s) / span_s, box["y"] + box["height"] - from_bottom_px


def drag(page, start, stop):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*stop, steps=2)
    page.mouse.up()


def double_click(page, x, y):
    if page.context.browser.browser_type.name == "chromium":
        page.mouse.dblclick(x, y)
        return
    page.mouse.click(x, y)  # in Firefox, Playwright's two clicks make no double click
    page.evaluate(
        """([clientX, clientY]) => ["click", "dblclick"].forEach((kind) => document.elementFromPoint(clientX, clientY)
          .dispatchEvent(new MouseEvent(kind, {clientX, clientY, detail: 2, bubbles: true})))""",
        [x, y],
    )


def save(page, folder):
    folder.mkdir(exist_ok=True)
    if page.context.browser.browser_type.name != "chromium":  # Playwright does not see Firefox's downloads
        page.evaluate("() => { HTMLAnchorElement.prototype.click = function () { window.link = this; }; }")
        page.evaluate("() => { URL.createObjectURL = (blob) => { window.blob = blob; }; }")
        page.click("#save-edits")
        (path := folder / page.evaluate("link.download")).write_text(page.evaluate("blob.text()"))
        return path
    with page.expect_download() as download:
        page.click("#save-edits")
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def episodes_on(page):
    return page.evaluate("labelled.episodes.map(({start, stop, label}) => [label, start / fs, stop / fs])")


def pdf_pages(page, folder):
    """The text of each printed page."""
    if not shutil.which("pdftotext") or page.context.browser.browser_type.name != "chromium":
        pytest.skip("This needs poppler and Chromium")
    page.emulate_media(media="print")
    page.pdf(path=folder / "a.pdf", format="A4")
    text = subprocess.run(["pdftotext", folder / "a.pdf", "-"], capture_output=True, text=True, check=True).stdout
    return text.split("\f")[:-1]


SHOWN = """() => JSON.stringify({
  beats: labelled.beats.map(({sample, label, symbol, source, score}) => [sample, label, symbol, source, score]),
  episodes: labelled.episodes.map(({label, start, stop}) => [label, start, stop]),
  pWaves: labelled.pWaves.map(({sample, conducted}) => [Math.round(sample * 1e4 / fs), conducted]),
  rate: [heartRate().mean, heartRate().min?.bpm, heartRate().max?.bpm],
  couplets: [..."VS"].map((kind) => findPattern()("couplets", kind).length),
  hrv: variability(),
  intervals: waveIntervals(),
})"""


def shown_on(page):
    shown = json.loads(page.evaluate(SHOWN))
    return shown | {"episodes": sorted(shown["episodes"])}


def assert_shows(shown, analysis, summary):
    beats, episodes, p_waves = analysis.beats, analysis.episodes, analysis.p_waves
    columns = (beats.sample, beats.label, beats.symbol, analysis.label_sources, beats.score.round(4))
    assert shown["beats"] == [list(row) for row in zip(*(column.tolist() for column in columns), strict=True)]
    rows = zip(episodes.label.tolist(), episodes.start.tolist(), episodes.stop.tolist(), strict=True)
    assert shown["episodes"] == sorted(map(list, rows))
    peaks = (p_waves.peak * 1e4 / analysis.fs_hz).round().tolist()
    assert shown["pWaves"] == [list(row) for row in zip(peaks, p_waves.conducted.tolist(), strict=True)]
    assert shown["rate"] == pytest.approx(list(summary["heart_rate_bpm"].values()), abs=0.06)
    assert shown["couplets"] == [summary[kind]["couplets"] for kind in ("ventricular", "supraventricular")]
    for key in ("mean_nn_ms", "sdnn_ms", "rmssd_ms", "pnn50_percent", "lf_ms2", "hf_ms2"):
        expected = summary["hrv"][key]
        assert shown["hrv"].get(key) == (None if expected is None else pytest.approx(expected, abs=0.006, rel=0.005)), (
            key
        )
    for key, figures in shown["intervals"].items():
        assert figures.get("median") == pytest.approx((summary["intervals"][key] or {}).get("median"), abs=0.15), key


def assert_results_show(shown, results):
    """The page agrees with the stored summary, and with the results as they are read back."""
    analysis, summary = load_analysis(results), json.loads(results.with_suffix(".summary.json").read_text())
    assert_shows(shown, analysis, summary)
    assert all(summary[key] == analysis.summary[key] for key in ("counts", "episodes", "unreadable"))
