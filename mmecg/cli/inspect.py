"""Count a dataset's classes, check it for leaks, and draw a contact sheet."""

from argparse import ArgumentParser, Namespace
from pathlib import Path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("dataset", type=Path)
    parser.add_argument("--out", type=Path, help="the picture (default: DATASET/contact_sheet.png)")
    parser.add_argument("--records", metavar="A,B", help="draw only these records")


def run(arguments: Namespace) -> int:
    """The status is 1 for a leak that the dataset's protocol does not declare."""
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
