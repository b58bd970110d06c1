"""Find and label the beats and episodes of recordings, or of printed ECGs."""

from argparse import ArgumentParser, Namespace

from mmecg.cli.arguments import add_inputs, add_jobs, add_model_and_leads, add_page_options, page_options, shard
from mmecg.cli.outcomes import print_outcomes
from mmecg.utils.start_up import preload


def add_arguments(parser: ArgumentParser) -> None:
    add_inputs(parser, "the folder for the results")
    add_model_and_leads(parser)
    parser.add_argument("--report", action="store_true", help="also write a review page, NAME.html")
    # These repeat the defaults of RhythmLimits, so that --help need not load NumPy.
    parser.add_argument("--brady", type=float, default=50, metavar="BPM", help="a lower rate is slow (default: 50)")
    parser.add_argument("--tachy", type=float, default=100, metavar="BPM", help="a higher rate is fast (default: 100)")
    parser.add_argument("--pause", type=float, default=2, metavar="S", help="the shortest pause (default: 2)")
    parser.add_argument("--wfdb-symbols", action="store_true", help="write beat types, not classes, into NAME.mmecg")
    parser.add_argument(
        "--shard", type=shard, metavar="I/N", help="label every Nth recording, from number I (0 to N-1)"
    )
    parser.add_argument("--again", action="store_true", help="also label the recordings that are already done")
    add_jobs(parser)
    add_page_options(parser)


def run(arguments: Namespace) -> int:
    preload("mmecg.cli.batch")
    from mmecg.analysis.rhythm_limits import RhythmLimits
    from mmecg.cli.batch import DetectSettings, label_files

    arguments.limits = RhythmLimits(arguments.brady, arguments.tachy, arguments.pause)
    arguments.page = page_options(arguments)
    settings = DetectSettings(**{name: getattr(arguments, name) for name in DetectSettings.__annotations__})
    return print_outcomes(label_files(arguments.inputs, settings, arguments.jobs))
