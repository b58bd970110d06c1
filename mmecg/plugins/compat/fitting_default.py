"""mmengine does not tell a checkpoint's loader which model it is for, but `mmecg://default` must fit the model."""

from typing import Any

from mmengine.model import is_model_wrapper
from mmengine.runner import Runner

from mmecg.inference.shipped import NEWEST_DEFAULT


def apply() -> None:
    original = Runner.load_checkpoint

    def load_checkpoint(self: Runner, filename: str, *arguments: Any, **options: Any) -> Any:
        model = self.model.module if is_model_wrapper(self.model) else self.model
        if filename == "mmecg://default" and hasattr(model, "rhythm_head"):
            filename = f"mmecg://{NEWEST_DEFAULT}"
        return original(self, filename, *arguments, **options)

    Runner.load_checkpoint = load_checkpoint  # type: ignore[method-assign,assignment]
