"""Convert annotated recordings to a COCO dataset with QRS boxes."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import fields, replace
from pathlib import Path

from mmecg.cli.arguments import add_jobs, pair, positive_int, shard
from mmecg.errors import InputError


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(",") if name.strip())


def _counts(text: str) -> tuple[int, ...]:
    if not all(name.isdecimal() for name in _names(text)):
        raise ArgumentTypeError(f"{text!r} is not a whole number, or several with commas")
    return tuple(map(int, _names(text)))


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("source", type=Path, help="the folder with the recordings and their annotations")
    parser.add_argument("out", type=Path, help="the dataset's folder")
    parser.add_argument("--overwrite", action="store_true", help="replace the dataset in OUT")
    parser.add_argument("--seed", type=int)
    parser.add_argument("--shard", type=shard, metavar="I/N", help="convert shard I of N; then run `mmecg merge`")
    add_jobs(parser)
    add = parser.add_argument_group("input").add_argument
    add("--database", help="folder (default), or a public database, such as mitdb; see docs/convert.md")
    add("--records", type=_names, metavar="A,B", help="only these records")
    add("--lead", dest="leads", type=_names, metavar="A,B", help="leads by name or position, or `all`")
    add("--annotator", metavar="EXT", help="the extension of the WFDB annotations, or csv for NAME.beats.csv")
    add("--fs", dest="fs_hz", type=float, metavar="HZ", help="the sampling rate, where the files do not give it")
    add("--paced", action="store_true", help="include MIT-BIH's paced records")
    add("--labels", help="aami (default), nsv, kang12, kang4, ji5 or sen3")
    add("--labels-from", metavar="MODEL", help="let a model, such as `default`, label what the recordings do not")
    add = parser.add_argument_group("split").add_argument
    add("--split", help="inter-patient (default), intra-patient, k-fold, test (all of it), or paper (leaky)")
    add("--split-file", type=Path, metavar="FILE", help="a table with the columns `record` or `patient`, and `split`")
    add("--val-share", type=float, metavar="SHARE", help="default: 0.16")
    add("--test-share", type=float, metavar="SHARE", help="default: 0.2")
    add("--folds", type=int, metavar="K", help="divide all but the test set into K folds")
    add(
        "--balance",
        type=_counts,
        metavar="N",
        help="make N images of each class, by leaving out beats or adding shifted copies",
    )
    add(
        "--limit",
        type=positive_int,
        metavar="N",
        help="at most N validation and N test images; for each class, with --layout beat",
    )
    add = parser.add_argument_group("images").add_argument
    add("--layout", help="strip (default; beat with --split paper), beat, or page for printed pages")
    add("--window", type=float, metavar="SECONDS", help="an image's duration (strip: 10, beat: 0.8)")
    add("--size", type=pair("x", "500x375"), metavar="WxH", help="strip: 128 px a second by 64; beat: 500x375")
    add(
        "--like",
        type=Path,
        metavar="DATASET",
        help="copy its labels and rendering, not its layout; --window may differ",
    )
    add("--trace-hz", type=float, metavar="HZ", help="the rate of the preprocessed signal (strip: 128, beat: 360)")
    add("--denoiser", help="butterworth (default), emd, db6 or none")
    add("--peaks", help="centre beats on the reference (default), or on dwt's or pan-tompkins's peaks")
    add("--objects", type=_names, metavar="A,B", help="what gets boxes: beats (default), episodes and waves")
    add("--channels", action="store_true", help="draw up to three of --lead into one image, as red, green and blue")
    add("--boxes", help="the rule for QRS limits: envelope (default) or paper")
    add("--voc", action="store_true", help="also write Pascal VOC XML")
    add("--no-images", dest="images", action="store_false", help="signals and annotations only")


def run(arguments: Namespace) -> None:
    from mmecg.conversion.convert import convert, convert_shard
    from mmecg.conversion.idle_options import refuse_idle_options
    from mmecg.conversion.options import ConvertOptions, layout_spec
    from mmecg.conversion.stored import StoredDataset
    from mmecg.report.dataset_text import describe_counts

    given = {name: value for name, value in vars(arguments).items() if value is not None}
    typed = {name for name, value in given.items() if value is not False}
    layout = given.setdefault("layout", "beat" if arguments.split == "paper" else "strip")
    rendering = {name: given[name] for name in ("trace_hz", "denoiser") if name in given}
    given["spec"] = layout_spec(layout, arguments.window, arguments.size, **rendering)
    if arguments.like:
        if rendering or arguments.size:
            raise InputError("--like sets the rendering: leave out --size, --trace-hz and --denoiser.")
        like = StoredDataset.open(arguments.like)
        given["spec"] = replace(
            like.spec, width_px=round((arguments.window or like.spec.window_s) * like.spec.px_per_s)
        )
        if given.setdefault("labels", like.labels.name) != like.labels.name:
            raise InputError(f"--like sets the labels to {like.labels.name}: leave out --labels.")
        given.setdefault("objects", tuple(like.manifest["options"]["objects"]))
    options = ConvertOptions(
        **{field.name: given[field.name] for field in fields(ConvertOptions) if field.name in given}
    )
    refuse_idle_options(options, typed)
    if arguments.shard:
        if arguments.overwrite:
            raise InputError("--overwrite cannot apply: a shard never replaces a dataset. Choose a new folder.")
        index, count = arguments.shard
        convert_shard(arguments.source, arguments.out, options, index, count, arguments.jobs)
        print(f"Wrote shard {index}/{count}. When all are done: mmecg merge {arguments.out}")
    else:
        convert(arguments.source, arguments.out, options, arguments.jobs, arguments.overwrite)
        dataset = StoredDataset.open(arguments.out)
        print(describe_counts(dataset, {split: dataset.coco(split) for split in ("train", "val", "test")}))
