"""Reading every page of a PDF or a picture, as one recording or as several."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from mmecg.errors import InputError
from mmecg.pages.blocks import Block, blocks_of
from mmecg.pages.joining import separate_ecgs
from mmecg.pages.picture_file import picture_frames
from mmecg.pages.printout import FS_HZ, Printout, printout_of
from mmecg.pages.sheet import PictureSource, Sheet, UnsettledError
from mmecg.readers.joining import separate_recordings
from mmecg.records.channels import Channel, Contents
from mmecg.records.page_layouts import ONE_LEAD, PageOptions
from mmecg.utils.parallel import progress_bar

_Page = Callable[[], Iterator[Sheet]]  # it reads the page, which has no sheet if it shows no ECG


def _picture_page(source: PictureSource, options: PageOptions) -> Iterator[Sheet]:
    from mmecg.pages.page_model import SHIPPED_PAGE_MODEL, load_page_model
    from mmecg.pages.raster import picture_sheet

    if sheet := picture_sheet(source, load_page_model(options.model or SHIPPED_PAGE_MODEL), options):
        yield sheet


def _for_pages(options: PageOptions, count: int) -> PageOptions:
    """A layout says that a file holds an ECG, but not that every one of its pages does."""
    return options if count == 1 else replace(options, layout=None)


def _pdf_pages(path: Path, options: PageOptions) -> list[_Page]:
    from mmecg.pages.pdf_file import PdfFile
    from mmecg.pages.pdf_sheets import pdf_sheets

    file = PdfFile(path)
    options = _for_pages(options, file.page_count)
    read_picture = partial(_picture_page, options=options)
    return [partial(pdf_sheets, file, index, options, read_picture) for index in range(file.page_count)]


def _pages(path: Path, options: PageOptions) -> list[_Page]:
    with path.open("rb") as file:
        head = file.read(1024)
    is_picture = head.startswith((b"\x89PNG", b"\xff\xd8")) or head[4:8] == b"ftyp"
    if not is_picture and (b"%PDF-" in head or path.suffix.lower() == ".pdf"):
        return _pdf_pages(path, options)
    frames = picture_frames(path)
    return [partial(_picture_page, source, _for_pages(options, len(frames))) for source in frames]


def _blocks(path: Path, options: PageOptions) -> tuple[list[Block], list[str]]:
    """With a warning for every page that gave none."""
    pages, blocks, without, refusals = _pages(path, options), list[Block](), list[int](), list[str]()
    for number, page in enumerate(progress_bar(pages, path.name, len(pages)), 1):
        count = len(blocks)
        try:
            for sheet in page():
                blocks += blocks_of(
                    replace(sheet, number=number), options, blocks[-1] if blocks else None, len(pages) == 1
                )
            without += [number] * (len(blocks) == count)
        except UnsettledError as error:
            refusals.append(f"page {number} " * (len(pages) > 1) + str(error))
    if not blocks:
        no_ecg = (
            "shows no ECG that could be found. Use a sharp picture of the whole sheet, with its grid. "
            "If its lines are an ECG, say so with --layout, and give their length in time with --row-seconds."
        )
        raise InputError(f"{path}: {refusals[0] if refusals else no_ecg}")
    warnings = [f"An ECG was not read: {refusal}" for refusal in refusals]
    if without:
        numbers = ", ".join(map(str, without))
        warnings.append(f"No ECG was found on page{'s' * (len(without) > 1)} {numbers}. Check that none is there.")
    return blocks, warnings


def _contents(printout: Printout, warnings: list[str], options: PageOptions) -> Contents:
    # `mmecg report` reads the page again, and needs these.
    given = {key: value for key in ("row_seconds", "upright") if (value := getattr(options, key))}
    printout = replace(printout, facts=printout.facts | given, warnings=printout.warnings + warnings)
    channels = [Channel.holding(lead, FS_HZ, samples, "mV") for lead, samples in printout.leads.items()]
    return Contents(channels, printout.warnings, rate_in_header=False, printout=printout)


def read(path: Path, options: PageOptions) -> Contents:
    blocks, warnings = _blocks(path, options)
    ecgs = separate_ecgs(blocks, options.panels == ONE_LEAD)
    return separate_recordings([_contents(printout_of(ecg), warnings, options) for ecg in ecgs])
