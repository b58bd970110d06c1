"""Refusing an option that would have no effect on the dataset."""

from collections.abc import Collection, Iterator

from mmecg.conversion.options import ConvertOptions
from mmecg.databases.catalogue import database_named
from mmecg.errors import InputError

_NOT_FOR_PAGES = ("labels", "boxes", "size", "trace_hz", "denoiser", "annotator", "like", "labels_from")


def _idle(options: ConvertOptions) -> Iterator[tuple[tuple[str, ...], str]]:
    """Options that cannot apply, each group with the reason."""
    database = database_named(options.database)
    own_split = "Leave it out, or choose the split yourself with --split-file."
    if options.layout == "page":
        yield _NOT_FOR_PAGES, "--layout page draws the raw signal, with no beat labels. Leave it out."
    if options.layout == "beat":
        yield ("labels_from",), "--layout beat needs labelled beats to plan its images. Convert strips."
    else:
        yield ("balance",), "it draws single beats. Add --layout beat."
    if options.split == "test":
        every = ("val_share", "test_share", "folds", "balance", "split_file")
        yield every, "--split test puts every recording into the test split. Leave out one of the two."
    if options.split != "inter-patient":
        yield ("split_file",), f"--split {options.split} draws its own split. Leave out one of the two."
    if options.split_file:
        yield ("val_share", "test_share"), "--split-file sets the split. Leave out one of the two."
    if options.split == "paper":
        yield ("limit",), "--split paper sets the number of images with --balance and the shares. Leave it out."
    if options.fold_count:
        yield ("val_share",), "each fold validates in turn. Leave it out, or change --folds."
    if options.split in ("inter-patient", "k-fold") and (database.test_records or database.has_own_split):
        yield ("test_share",), f"{database.name} has fixed test patients. {own_split}"
    if options.split == "inter-patient" and options.val_share and database.validates_on_any(options.records):
        yield (
            ("val_share",),
            f"{database.name} has fixed validation patients, which a share of 0 trains on. {own_split}",
        )
    if not database.paced:
        yield ("paced",), "only --database mitdb leaves out its paced records. Leave it out."
    if database.annotator == "" and not options.annotator:
        yield ("boxes",), f"{database.name} has no labelled beats whose limits it could set. Leave it out."


def refuse_idle_options(options: ConvertOptions, given: Collection[str]) -> None:
    """`given` names the options that the user typed."""
    for names, reason in _idle(options):
        if name := next((name for name in names if name in given), None):
            raise InputError(f"--{name.replace('_', '-')} cannot apply: {reason}")
