"""Compare tested runs or results folders, with intervals, paired differences, and tables for a paper."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from mmecg.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("folders", type=Path, nargs="+", metavar="DIR", help="a tested run, or results of `mmecg detect`")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the tables and plots")
    add("--names", metavar="A,B", help="what to call each model; the seeds of a model share one name")
    add = parser.add_argument_group("results of `mmecg detect`").add_argument
    add("--reference", type=Path, metavar="DIR", help="the records with their reference labels")
    add("--ref-ext", metavar="EXT", help="the extension of the reference (default: atr)")
    add("--protocol", choices=["ec57", "literature"], help="default: literature")


def run(arguments: Namespace) -> None:
    from mmecg.evaluation.comparison import compare, grouped
    from mmecg.evaluation.results import TEST_RESULT
    from mmecg.evaluation.tested import open_tested
    from mmecg.report.comparison_plots import comparison_plots
    from mmecg.report.comparison_tables import as_csv, as_latex, as_markdown, markdown_tables
    from mmecg.report.figure_files import save_figure
    from mmecg.utils.files import write_json
    from mmecg.utils.ownership import replaceable_files

    given = [f"--{name.replace('_', '-')}" for name in ("reference", "ref_ext", "protocol") if getattr(arguments, name)]
    if given and all((folder / TEST_RESULT).is_file() for folder in arguments.folders):
        raise InputError(f"{given[0]}: applies to results of `mmecg detect`, and these are tested runs. Leave it out.")
    scoring = arguments.reference, arguments.ref_ext or "atr", arguments.protocol or "literature"
    tests = [open_tested(folder, *scoring) for folder in arguments.folders]
    groups = grouped(tests, [name.strip() for name in arguments.names.split(",")] if arguments.names else ())
    comparison = compare(groups)
    with replaceable_files(arguments.out) as scratch:
        pictures = []
        for name, figure in comparison_plots(groups, comparison):
            pictures.append(f"{name}.png")
            for suffix in ("png", "pdf"):
                save_figure(figure, scratch / f"{name}.{suffix}")
        write_json(scratch / "comparison.json", comparison)
        texts = {"md": as_markdown(comparison, pictures), "tex": as_latex(comparison), "csv": as_csv(comparison)}
        for suffix, text in texts.items():
            (scratch / f"comparison.{suffix}").write_text(text, encoding="utf-8", errors="replace", newline="")
    print(*markdown_tables(comparison, headlines_only=True), sep="\n\n")
    print(f"\nAll figures and the plots are in {arguments.out / 'comparison.md'}.")
