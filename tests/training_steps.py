"""Checking what one training step teaches."""

import copy
import re

import torch

LAST_LAYERS = r"(fc_cls|retina_cls|rtm_cls\.0|classify(\.2)?|network\.(rest\.9|14)"
LAST_LAYERS += r"|rhythm_head\.out|heatmap_head\.2|trace_head\.0)\.bias"


def gradients(model, batch):
    """The names of a batch's losses, and of the weights that get a gradient: None, all zero, or a real one."""
    model.zero_grad()
    losses = model._run_forward(model.data_preprocessor(copy.deepcopy(batch), True), "loss")
    total = model.parse_losses(losses)[0]
    assert torch.isfinite(total)
    total.backward()
    weights = {name: weight.grad for name, weight in model.named_parameters() if weight.requires_grad}
    return set(losses), {name: None if grad is None else bool(grad.any()) for name, grad in weights.items()}


def assert_teaches_each_head(model, optimiser, batch):
    """The last layer of each classifier gets a gradient, which weight decay alone would not give, and moves."""
    model.step = 2  # in which alternating training learns the classes
    taught = [weight for weight, is_taught in gradients(model, batch)[1].items() if is_taught]
    heads = {key: weight.clone() for key, weight in model.named_parameters() if re.search(LAST_LAYERS, key)}
    assert heads and set(heads) <= set(taught)
    optimiser.step()
    assert not any(torch.equal(model.get_parameter(key), before) for key, before in heads.items())
