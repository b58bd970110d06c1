"""Figures in the format that their names say, with boxes on the trace itself."""

import shutil

import numpy as np
import pytest
from helpers import ROOT, mmecg, write_record
from matplotlib.figure import Figure

from mmecg import analyze
from mmecg.conversion.stored import StoredDataset
from mmecg.databases.synthetic import synthetic_patient
from mmecg.report import contact_sheet
from mmecg.report.figure_files import write_figure

RECORD, BEATS = synthetic_patient(1, 20)
DATASET = ROOT / "tests/formats/dataset-3"


@pytest.mark.parametrize(
    ("suffix", "start"),
    [("png", b"\x89PNG"), ("PDF", b"%PDF"), ("svg", b"<?xml"), ("jpg", b"\xff\xd8"), ("tif", b"II*")],
)
def test_a_file_has_the_format_of_its_name_and_the_same_bytes_each_time(tmp_path, suffix, start):
    for name in "ab":
        (figure := Figure((1, 1))).subplots().plot([0, 1], "o")
        write_figure(figure, tmp_path / f"{name}.{suffix}")
    written = (tmp_path / f"a.{suffix}").read_bytes()
    assert written.startswith(start) and written == (tmp_path / f"b.{suffix}").read_bytes()
    assert b"/Type3" not in written and b"Date" not in written


def test_inspect_and_plot_write_lines_and_text(tmp_path, beat_images):
    assert (
        mmecg("inspect", write_record(tmp_path, "a", RECORD, BEATS), "--paper", "kang", "--out", tmp_path / "a.svg")
        == 0
    )
    assert mmecg("inspect", DATASET, "--out", tmp_path / "sheet.svg") == 0
    assert mmecg("baseline", "always-n", beat_images, "--work-dir", tmp_path / "run") == 0
    assert mmecg("plot", tmp_path / "run", "--format", "svg", "--out", tmp_path) == 0
    for name in ("a", "sheet", "confusion", "precision_recall"):
        drawn = (tmp_path / f"{name}.svg").read_text()
        assert "</text>" in drawn and "<image" not in drawn, name


@pytest.mark.parametrize(
    ("command", "remedy"),
    [
        (("inspect", "missing", "--out", "x.docx"), ".pdf"),
        (("inspect", "missing", "--paper", "kang", "--out", "x"), ".pdf"),
        (("explain", "missing", "--at", 1, "--out", "x.html"), ".pdf"),
        (("plot", "missing", "--out", "x.pdf"), "--format pdf"),
    ],
)
def test_a_wrong_name_is_refused_before_the_input_is_opened(capsys, command, remedy):
    assert mmecg(*command) == 2 and remedy in capsys.readouterr().err


def test_the_sheet_boxes_each_beat_at_its_time_on_the_stored_trace(monkeypatch, tmp_path):
    dataset, drawn = StoredDataset.open(DATASET), []
    coco, nothing = dataset.coco("train"), {"images": [], "annotations": []}
    image = coco["images"][-1]
    image["model_labelled"] = True
    last = [item for item in coco["annotations"] if item["sample"]][-1]
    last |= {"iscrowd": 1, "partial": True, "category_id": 2, "model_p_sample": last["sample"] - 50}
    monkeypatch.setattr(contact_sheet, "write_figure", lambda figure, out: drawn.append(figure))
    contact_sheet.draw_contact_sheet(
        dataset, {"train": coco | {"images": [image]}, "val": nothing, "test": nothing}, tmp_path
    )
    (axes,), trace = drawn[0].axes, dataset.trace(image["signal"])
    times_s, values = axes.lines[0].get_data()
    np.testing.assert_array_equal(values, trace.values[np.round(times_s * trace.rate_hz).astype(int)])
    beats = [item for item in coco["annotations"] if item["image_id"] == image["id"] and item["sample"]]
    boxes = [patch.get_bbox() for patch in axes.patches if not patch.get_fill()]
    assert len(boxes) == len(beats) > 0 and "any S" in [text.get_text() for text in axes.texts]
    assert "model-labelled" in axes.get_title("left")
    assert axes.collections[-1].get_segments()[0][0, 0] == last["model_p_sample"] / image["fs_hz"]
    assert all(box.containsx(item["sample"] / image["fs_hz"]) for box, item in zip(boxes, beats, strict=True))


def test_a_dataset_without_its_signals_still_has_a_sheet(tmp_path):
    shutil.copytree(DATASET, tmp_path / "d", ignore=shutil.ignore_patterns("signals"))
    assert mmecg("inspect", tmp_path / "d", "--out", tmp_path / "sheet.svg") == 0
    assert "<image" in (tmp_path / "sheet.svg").read_text()


def test_the_grid_has_squares_of_200_and_40_ms():
    axes = analyze(RECORD).plot(3, 8, Figure((10, 3)).subplots())
    for grid, step_s in zip(axes.collections, (0.04, 0.2), strict=True):
        starts, stops = np.array(grid.get_segments()).swapaxes(0, 1)
        is_upright = starts[:, 0] == stops[:, 0]
        np.testing.assert_allclose(np.diff(starts[is_upright, 0]), step_s)
        in_px = axes.transData.transform(starts)
        assert np.diff(in_px[~is_upright, 1]) == pytest.approx(np.diff(in_px[is_upright, 0])[0])
