"""Draw which parts of the trace and which neighbouring beats decided the label of one beat."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from mmecg.cli.arguments import add_model_and_leads, add_page_options, page_options, positive_int
from mmecg.errors import InputError
from mmecg.report.figure_files import figure_format, write_figure
from mmecg.utils.ownership import check_replaceable


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="INPUT", help="a recording")
    add("--at", type=float, required=True, metavar="SECONDS", help="the time of the beat, from the recording's start")
    add("--out", type=Path, required=True, metavar="FILE", help="the picture: .png, .pdf or .svg")
    add_model_and_leads(parser)
    add("--ecg", type=positive_int, metavar="N", help="which ECG of a file with several (default: 1)")
    add_page_options(parser)


def run(arguments: Namespace) -> None:
    figure_format(arguments.out)
    check_replaceable(arguments.out)
    from mmecg.cli.batch import MAX_LEADS
    from mmecg.inference.explanation.trials import explain_beat
    from mmecg.inference.loading import load_model
    from mmecg.readers.paths import main_file
    from mmecg.readers.reading import open_recording
    from mmecg.report.explanation_figure import explanation_figure
    from mmecg.report.explanation_text import headline, sentences

    model, name = load_model(arguments.model, arguments.device, arguments.config), Path(arguments.model).name
    path, most = main_file(arguments.input), min(MAX_LEADS, model.info.max_leads)
    wanted = model.info.wanted_leads(arguments.lead)
    opened = open_recording(path, wanted, arguments.fs, most, page_options(arguments), arguments.ecg)
    for warning in opened.warnings:
        print(f"{path}: {warning}", file=sys.stderr)
    try:
        explanation = explain_beat(opened.leads, model, arguments.at, progress=True)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    write_figure(explanation_figure(explanation, name), arguments.out)
    print(f"{headline(explanation, name)}.", *sentences(explanation), f"Picture: {arguments.out}", sep="\n")
