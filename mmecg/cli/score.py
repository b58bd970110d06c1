"""Score results against reference annotations: beats, runs, episodes and wave limits."""

import json
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "reference", type=Path, metavar="REF_DIR", help="records with reference annotations, or diagnoses"
    )
    parser.add_argument("test", type=Path, metavar="TEST_DIR", help="the annotation files to score")
    parser.add_argument("--ext", default="mmecg", help="the extension of the files to score (default: mmecg)")
    parser.add_argument("--ref-ext", default="atr", help="the extension of the reference (default: atr)")
    parser.add_argument("--protocol", choices=["ec57", "literature"], default="ec57", help="default: ec57")
    parser.add_argument("--json", action="store_true", help="print counts and figures as JSON")


def run(arguments: Namespace) -> None:
    from mmecg.evaluation.folders import score_records
    from mmecg.evaluation.score_table import score_table

    scores, _ = score_records(arguments.reference, arguments.test, arguments.ext, arguments.ref_ext, arguments.protocol)
    result = scores.to_dict()
    if arguments.json:
        json.dump(result, sys.stdout, indent=1)
        print()
    else:
        print(f"Protocol: {arguments.protocol}. Percent, with 95 % intervals by bootstrap over patients.")
        print(score_table(result["records"], result))
        if trained_on := result["trained_on"]:
            print(f"The model was trained on the patients of {', '.join(trained_on)}, so their scores are no test.")
