"""Calibrate a Holter model's scores on the validation patients of converted datasets, and write the new model."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from mmecg.cli.arguments import add_model_on_datasets
from mmecg.errors import InputError
from mmecg.utils.ownership import check_replaceable


def add_arguments(parser: ArgumentParser) -> None:
    add_model_on_datasets(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="the new model, of the same file type")


def run(arguments: Namespace) -> None:
    from mmecg.evaluation.calibration_fit import fit_calibration
    from mmecg.evaluation.validation import AdjustedModel, is_seen, open_records, parse_constants
    from mmecg.inference.loading import model_file
    from mmecg.inference.onnx_model import copy_with_info
    from mmecg.inference.training_patients import names_by_key

    source, out, given = model_file(arguments.model), arguments.out, parse_constants(arguments.set)
    if out.suffix != source.suffix or out.resolve() == source.resolve():
        raise InputError(f"--out {out}: must be a new file that ends in {source.suffix}, as the model does.")
    if "test" in arguments.split.split("+"):
        raise InputError("--split test: a model that is fitted to its test patients can no longer be tested. Use val.")
    check_replaceable(out)
    model = AdjustedModel(arguments.model, given, arguments.config)
    if not (loaded := model.load()).info.is_holter:
        raise InputError(f"{arguments.model}: is no Holter model, so it has no calibration. Use it as it is.")
    records = open_records(arguments.datasets, arguments.split, loaded)
    usable = [record for record in records if not is_seen(record, loaded) and not record.leads[0]["model_labelled"]]
    if not usable:
        cause = (
            "the model was trained or calibrated on every patient"
            if all(is_seen(record, loaded) for record in records)
            else "every new patient is model-labelled"
        )
        raise InputError(
            f"{arguments.datasets[0]}: in its {arguments.split} split, {cause}. Name a dataset with other patients."
        )
    fit = fit_calibration(model, usable, arguments.jobs)
    info = AdjustedModel(arguments.model, fit.constants | given, arguments.config).load().info
    # A score on these patients is no test from now on.
    info = replace(
        info, trained_on=tuple(sorted({*info.trained_on, *names_by_key(record.leads[0] for record in usable)}))
    )
    if source.suffix == ".onnx":
        copy_with_info(source, out, info)
    else:
        from mmecg.plugins.export.writers import publish_checkpoint

        publish_checkpoint(source, out, arguments.config, info)
    print(f"Fitted to {fit.candidates:,} candidate beats in {len(usable):,} of the {len(records):,} records.")
    print(
        "Log-loss in 1,000 candidates: {:.1f} before, and {:.1f} after.".format(*(1000 * loss for loss in fit.log_loss))
    )
    print(*(f"  {name} = {getattr(info.calibration, name)}" for name in fit.constants), f"Wrote {out}", sep="\n")
