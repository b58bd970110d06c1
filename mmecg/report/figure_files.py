"""Writing a figure in the format that the file's suffix names."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from mmecg.errors import InputError
from mmecg.utils.ownership import replaceable_files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_FORMATS = ("png", "pdf", "svg", "jpg", "jpeg", "tif", "tiff")
# Text stays text, in fonts that publishers accept. With no date and no random ids, a figure has the same bytes again.
_SETTINGS: dict[Any, Any] = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "mmecg"}
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def figure_format(path: Path) -> str:
    """The format for a file name. A command calls this first, so that a wrong name fails before any work is done."""
    if (suffix := path.suffix.lower()[1:]) not in FIGURE_FORMATS:
        raise InputError(f"{path}: the name says no picture format. End it in .png, .pdf, .svg, .jpg or .tif.")
    return suffix


def save_figure(figure: Figure, path: Path) -> None:
    """For a file in the scratch folder of `replaceable_files`."""
    import matplotlib

    kind = figure_format(path)
    with matplotlib.rc_context(_SETTINGS):
        figure.savefig(path, format=kind, dpi="figure", metadata=_UNDATED.get(kind))


def write_figure(figure: Figure, out: Path) -> None:
    """It never replaces a file of the user's own."""
    with replaceable_files(out.parent) as scratch:
        save_figure(figure, scratch / out.name)
