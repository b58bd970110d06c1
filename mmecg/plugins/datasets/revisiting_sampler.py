"""A sampler for images that take longer to decode than to learn from."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from mmdet.registry import DATA_SAMPLERS
from mmengine.dataset import InfiniteSampler

GROUP_SIZE = 8


@DATA_SAMPLERS.register_module()
class RevisitingSampler(InfiniteSampler):
    """Goes through each small group of images several times, so that `PackPage` decodes a page once for several pieces.

    A batch should hold whole groups with all their visits, since each batch goes to another worker.

    Args:
        visits: How often it goes through a group.
        **options: Those of MMEngine's InfiniteSampler.

    Examples:
        >>> indices = iter(DATA_SAMPLERS.build(dict(type="RevisitingSampler", dataset=range(100), visits=2)))
        >>> [next(indices) for _ in range(8)] == [next(indices) for _ in range(8)]
        True
    """

    def __init__(self, visits: int = 4, **options: Any) -> None:
        self.visits = visits
        super().__init__(**options)

    def _infinite_indices(self) -> Iterator[int]:
        indices = super()._infinite_indices()
        while True:
            yield from list(islice(indices, GROUP_SIZE * self.world_size)) * self.visits
