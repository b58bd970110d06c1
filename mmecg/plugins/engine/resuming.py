"""Resuming from a checkpoint, at the same position in the data and with the current config's schedule."""

import copy
from itertools import islice
from typing import Any

import numpy as np
import torch
from mmdet.registry import HOOKS
from mmengine.dataset import InfiniteSampler
from mmengine.hooks import Hook
from mmengine.runner import IterBasedTrainLoop, Runner


@HOOKS.register_module()
class StepSeedHook(Hook):
    """Seeds torch anew for each step. A resumed run then samples the same boxes and dropout as an uninterrupted one.

    Examples:
        >>> custom_hooks = [dict(type="StepSeedHook")]
    """

    def before_train_iter(self, runner: Runner, batch_idx: int, data_batch: Any = None) -> None:
        torch.manual_seed(int(np.random.SeedSequence([runner.seed, runner.rank, runner.iter]).generate_state(1)[0]))


class _AlreadyAdvanced:
    """Answers the loop's first requests with nothing, and all later ones from the data."""

    def __init__(self, loop: Any) -> None:
        self._to_skip = loop.iter
        self._batches = type(loop.dataloader_iterator)(loop.dataloader)

    def __next__(self) -> Any:
        self._to_skip -= 1
        return None if self._to_skip >= 0 else next(self._batches)


def skip_seen_batches(loop: Any) -> None:
    """Skip the indices of the batches before the resumed step. mmengine would load and discard each, which is slow."""
    if not isinstance(loop, IterBasedTrainLoop) or not isinstance(sampler := loop.dataloader.sampler, InfiniteSampler):
        return
    skips_by_itself = hasattr(loop.dataloader_iterator, "skip_iter")  # as the onedl fork does
    if loop.iter and not skips_by_itself and not isinstance(loop.dataloader_iterator, _AlreadyAdvanced):
        del loop.dataloader_iterator._iterator  # its workers have drawn ahead
        sampler.indices = islice(sampler._indices_of_rank(), loop.iter * loop.dataloader.batch_size, None)
        loop.dataloader_iterator = _AlreadyAdvanced(loop)


def _flat(items: Any) -> list[Any]:
    """A run with several optimisers has a list for each."""
    return [item for part in items.values() for item in part] if isinstance(items, dict) else list(items or ())


def _plan(runner: Runner) -> list[Any]:
    rates = [float(group.get("initial_lr", group["lr"])) for group in _flat(runner.optim_wrapper.param_groups)]
    return [rates, *((phase.begin, phase.end) for phase in _flat(runner.param_schedulers))]


class ConfiguredSchedule:
    """The rates and phases that the config gives, noted before a checkpoint replaces them with those of its own run."""

    def __init__(self, runner: Runner) -> None:
        self._runner, self._plan = runner, _plan(runner)
        self._phases = [copy.deepcopy(phase.state_dict()) for phase in _flat(runner.param_schedulers)]
        self._groups = [
            {key: value for key, value in group.items() if key != "params"}
            for group in _flat(runner.optim_wrapper.param_groups)
        ]

    def restore(self) -> None:
        """If the length, the rate or the total batch has changed, go to the resumed step on the new schedule."""
        runner, phases = self._runner, _flat(self._runner.param_schedulers)
        if _plan(runner) == self._plan:
            if phases and all(not phase.by_epoch and phase.end <= runner.iter < runner.max_iters for phase in phases):
                runner.logger.warning("The schedule has ended, so the rate stays at its last value. Set `max_iters`.")
            return
        if any(getattr(phase, "need_val_args", False) for phase in phases):
            runner.logger.warning("The schedule follows the validation, so the checkpoint's rate and phases are kept.")
            return
        groups = _flat(runner.optim_wrapper.param_groups)
        earlier_rate = groups[0]["lr"]
        for group, values in zip(groups, self._groups, strict=True):
            group.pop("initial_lr", None)
            group.update(values)
        for phase, state in zip(phases, self._phases, strict=True):
            phase.load_state_dict(state)
            phase.optimizer._global_step = 0  # or it warns that the optimiser has not stepped
        for step in range(runner.iter):
            ends_epoch = (step + 1) * runner.epoch // runner.iter > step * runner.epoch // runner.iter
            for phase in phases:
                if ends_epoch or not phase.by_epoch:
                    phase.step()
        runner.logger.info(
            f"The schedule has changed, so the rate is now {groups[0]['lr']:.3g}, not {earlier_rate:.3g}."
        )
