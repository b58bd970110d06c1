"""Calibrate a Holter model on the validation patients of converted datasets, and write the new model."""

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
    from mmecg.evaluation.calibration_fit import MIN_BEATS, fit_calibration
    from mmecg.evaluation.threshold_fit import fit_thresholds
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
    usable = [record for record in records if not is_seen(record, loaded) and not record.leads[0]["model_reference"]]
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
    constants = (fit.constants if fit else {}) | given
    info, biases = fit_thresholds(replace(model, constants=constants), usable, given, arguments.jobs)
    if not fit and not biases:
        raise InputError(
            f"{arguments.datasets[0]}: has too few labels in its {arguments.split} split. Calibration needs "
            f"{MIN_BEATS} labelled beats that the model finds, or five patients with a finding. Add a dataset."
        )
    # A score on these patients is no test from now on.
    info = replace(
        info, trained_on=tuple(sorted({*info.trained_on, *names_by_key(record.leads[0] for record in usable)}))
    )
    if source.suffix == ".onnx":
        copy_with_info(source, out, info)
    else:
        from mmecg.plugins.export.writers import publish_checkpoint

        publish_checkpoint(source, out, arguments.config, info)
    print(f"Fitted to {len(usable):,} of the {len(records):,} records.")
    if fit:
        before, after = (1000 * loss for loss in fit.log_loss)
        print(f"Log-loss in 1,000 of the {fit.candidates:,} candidate beats: {before:.1f} before, {after:.1f} after.")
    for bias in biases:
        title = f"{bias.name} of {bias.entry}" if bias.entry else bias.name
        print(f"F1 of the findings that {title} decides: {100 * bias.f1[0]:.1f} before, {100 * bias.f1[1]:.1f} after.")
    names = dict.fromkeys([*(fit.constants if fit else ()), *(bias.name for bias in biases)])
    print(*(f"  {name} = {getattr(info.calibration, name)}" for name in names), f"Wrote {out}", sep="\n")
