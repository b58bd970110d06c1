"""To resume, mmengine's iteration loop loads and discards every batch it has already seen.

For strips that are drawn as they are needed, that takes as long as drawing them did. Skipping the
sampler's indices reaches the same place at once.
"""

from functools import wraps
from itertools import islice
from typing import Any

from mmengine.dataset import InfiniteSampler
from mmengine.runner import IterBasedTrainLoop


class _AlreadyAdvanced:
    """Answers the loop's first requests with nothing, and all later ones from the data."""

    def __init__(self, loop: Any) -> None:
        self._owed = loop.iter
        self._batches = type(loop.dataloader_iterator)(loop.dataloader)

    def __next__(self) -> Any:
        self._owed -= 1
        return None if self._owed >= 0 else next(self._batches)


def apply() -> None:
    run = IterBasedTrainLoop.run

    @wraps(run)
    def run_from_where_it_stopped(loop: Any) -> Any:
        sampler = loop.dataloader.sampler
        skips_by_itself = hasattr(loop.dataloader_iterator, "skip_iter")  # as the onedl fork does
        if loop.iter and isinstance(sampler, InfiniteSampler) and not skips_by_itself:
            del loop.dataloader_iterator._iterator  # its workers have drawn ahead
            sampler.indices = islice(sampler._indices_of_rank(), loop.iter * loop.dataloader.batch_size, None)
            loop.dataloader_iterator = _AlreadyAdvanced(loop)
        return run(loop)

    IterBasedTrainLoop.run = run_from_where_it_stopped
