"""Check a dataset for leaks and draw its boxes, or draw a paper's preprocessing steps on a recording."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from mmecg.errors import InputError
from mmecg.report.figure_files import figure_format


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("dataset", type=Path, help="a converted dataset, or a recording for --paper")
    parser.add_argument(
        "--out",
        type=Path,
        help="the picture: .png, .pdf or .svg (default: DATASET/contact_sheet.png, or NAME.PAPER.png)",
    )
    parser.add_argument("--records", metavar="A,B", help="draw only these records")
    steps = parser.add_argument_group("a recording at each step of a paper's preprocessing and box rule")
    steps.add_argument("--paper", choices=("kang", "ji", "sen", "tao", "yao"))
    steps.add_argument("--start", type=float, default=0, metavar="SECONDS", help="where the 6 s begin (default: 0)")
    steps.add_argument("--lead", help="a name, or a position from 0")
    steps.add_argument("--fs", type=float, metavar="HZ", help="the sampling rate; it overrides the file's")


def _draw_steps(arguments: Namespace) -> int:
    from mmecg.readers.paths import beside
    from mmecg.readers.reading import open_source
    from mmecg.report.paper_steps import draw_paper_steps

    lead, reference = open_source(arguments.dataset, arguments.lead, arguments.fs), beside(arguments.dataset, ".atr")
    annotated = lead.annotations(reference).beats.sample if reference.is_file() else None
    out = arguments.out or Path(f"{lead.name}.{arguments.paper}.png")
    draw_paper_steps(lead, arguments.paper, arguments.start, annotated, out)
    print(f"Steps: {out}")
    return 0


def run(arguments: Namespace) -> int:
    """The status is 1 for a leak that the dataset's protocol does not declare."""
    if arguments.out:
        figure_format(arguments.out)
    if arguments.paper:
        return _draw_steps(arguments)
    if arguments.dataset.is_file():
        raise InputError(
            f"{arguments.dataset}: is a file. Name a dataset's folder, or add --paper to draw a recording."
        )
    from mmecg.conversion.inspection import find_overlaps, leaks
    from mmecg.conversion.stored import StoredDataset
    from mmecg.report.contact_sheet import draw_contact_sheet
    from mmecg.report.dataset_text import describe_counts, describe_overlap

    dataset = StoredDataset.open(arguments.dataset)
    cocos = {split: dataset.coco(split) for split in dataset.manifest["files"]}
    overlaps = find_overlaps(cocos)
    print(describe_counts(dataset, cocos), *(describe_overlap(dataset, overlap) for overlap in overlaps), sep="\n")
    if dataset.manifest["options"]["images"]:
        out = arguments.out or arguments.dataset / "contact_sheet.png"
        draw_contact_sheet(dataset, cocos, out, arguments.records.split(",") if arguments.records else [])
        print(f"Contact sheet: {out}")
    return int(not dataset.manifest["leaky"] and any(leaks(dataset, overlap) for overlap in overlaps))
