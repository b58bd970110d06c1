"""Checking that the models in a comparison were tested on the same data."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from mmecg.errors import InputError
from mmecg.evaluation.tested import Tested


def _unit(tested: Tested) -> str:
    return f"whole records by the protocol `{tested.records.protocol}`" if tested.records else "images"


def patients_by_record(tested: Tested) -> dict[str, str]:
    if tested.records:
        return {name: tested.records.patients[name] for name in tested.records.records}
    if tested.boxes:
        pairs = tested.boxes.image_record, tested.boxes.image_patient
    elif tested.predictions:
        pairs = tested.predictions.rows.record, tested.predictions.rows.patient
    if "" in (patients := dict(zip(*(names.tolist() for names in pairs), strict=True))):
        raise InputError(
            f"{tested.folder}: its predictions name no patients. "
            "Add `img_path` to the `meta_keys` of PackDetInputs in its test pipeline, and test it again."
        )
    return patients


def _reference_counts(tested: Tested) -> Counter[tuple[str, str]]:
    """The number of reference labels of each record and kind."""
    if tested.records:
        return Counter(
            {
                (record, key): round(whole)
                for record, counts in tested.records.records.items()
                for key, (_, whole) in counts.items()
                if key in ("qrs_se", "veb_se", "sveb_se") or (key.startswith("record_") and key.endswith("_se"))
            }
        )
    if predictions := tested.predictions:
        rows, is_beat = predictions.rows, predictions.rows.truth >= 0
        return Counter(
            zip(rows.record[is_beat].tolist(), np.array(predictions.classes)[rows.truth[is_beat]].tolist(), strict=True)
        )
    counts = Counter[tuple[str, str]]()
    if boxes := tested.boxes:
        for image, label in np.argwhere(boxes.true_counts):
            counts[str(boxes.image_record[image]), str(boxes.classes[label])] += int(boxes.true_counts[image, label])
    return counts


def check_same_test_set(tests: Sequence[Tested]) -> None:
    first, records, counts = tests[0], patients_by_record(tests[0]), _reference_counts(tests[0])
    for other in tests[1:]:
        both = f"{first.folder} and {other.folder}"
        if _unit(first) != _unit(other):
            raise InputError(
                f"{both}: one was tested on {_unit(first)}, and the other on {_unit(other)}. "
                "Test both in the same way, or run `mmecg detect` with each model and compare the results."
            )
        if unshared := records.keys() ^ patients_by_record(other).keys():
            raise InputError(
                f"{both}: have different test sets. Only one of them has the record {min(unshared)}"
                f"{f' and {len(unshared) - 1} more' * (len(unshared) > 1)}. Test both on the same records."
            )
        other_counts = _reference_counts(other)
        if differing := (counts - other_counts) + (other_counts - counts):
            raise InputError(
                f"{both}: have different test sets. Their reference labels of the record {min(differing)[0]} differ. "
                "Test both on the same dataset, or run `mmecg detect` with each model and compare the results."
            )
