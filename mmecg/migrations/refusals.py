"""What an earlier release wrote and this one cannot use. Each message gives the upgrade step."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mmecg.errors import InputError
from mmecg.utils.config_text import nested_dicts


def refuse_removed_model(name: object) -> None:
    if name in ("default-1", "default-2"):
        raise InputError(f"{name} is no longer shipped; CHANGELOG.md, under 0.4.0, says where to get its file.")


def refuse_labelling_models(dataloader: Any) -> None:
    """A dataset's config could name a model, which labelled the data while it was loaded."""
    for _, part in nested_dicts(dataloader):
        if keys := part.keys() & {"p_wave_model", "beat_model"}:
            raise InputError(
                f"`{min(keys)}` is gone, as datasets run no model. Delete it from the config, and convert the data "
                "again with `--labels-from MODEL`, such as `--labels-from default`."
            )


def refuse_test_without_patients(result: Mapping[str, Any], folder: Path) -> None:
    if not result.get("run"):
        raise InputError(f"{folder}: was tested by a release that kept no results by patient. Test it again.")
