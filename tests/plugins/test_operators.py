"""The substitutes for mmcv's compiled operators."""

import sys
from unittest import mock

import pytest
import torch
import torchvision
from fake_gpu import FakeGpu

from mmecg.plugins.compat import deformable_attention

from mmcv import ops  # isort: skip


def random(*shapes):
    generator = torch.manual_seed(0)
    return [torch.randn(shape, generator=generator, requires_grad=True) for shape in shapes]


def assert_same_with_gradients(first, second, inputs):
    torch.testing.assert_close(first, second)
    (weights,) = random(first.shape)
    torch.testing.assert_close(*(torch.autograd.grad(output, inputs, weights) for output in (first, second)))


def test_deformable_convolution_is_torchvisions():
    inputs = features, offset, weight, mask, bias = random(
        (2, 4, 7, 9), (2, 36, 4, 9), (6, 2, 3, 3), (2, 18, 4, 9), (6,)
    )
    geometry = (2, 1), (1, 2), (1, 2)
    plain = ops.deform_conv2d(features, offset, weight, *geometry, 2, 2)
    assert_same_with_gradients(plain, torchvision.ops.deform_conv2d(*inputs[:3], None, *geometry), inputs[:3])
    for given in (bias, None):
        modulated = ops.modulated_deform_conv2d(features, offset, mask, weight, given, *geometry, 2, 2)
        expected = torchvision.ops.deform_conv2d(*inputs[:3], given, *geometry, mask)
        assert_same_with_gradients(modulated, expected, inputs[: 4 + (given is not None)])


def test_deterministic_roi_align_goes_through_torchvisions_wrapper():
    (features,), rois = random((1, 2, 8, 8)), torch.tensor([[0, 1.0, 1, 6, 7]])
    expected = torchvision.ops.roi_align(features, rois, 3, 1.0, 0, True)
    with (
        mock.patch.object(torch, "are_deterministic_algorithms_enabled", return_value=True),
        mock.patch.object(torchvision.ops, "roi_align", wraps=torchvision.ops.roi_align) as wrapper,
    ):
        assert_same_with_gradients(ops.RoIAlign(3)(features, rois), expected, [features])
    assert wrapper.call_count == 2  # forward and backward


def test_deformable_attention_needs_no_operator_on_a_gpu(monkeypatch):
    module = sys.modules["mmcv.ops.multi_scale_deform_attn"]
    monkeypatch.setattr(module, "IS_CUDA_AVAILABLE", True)  # as mmcv sets it on a machine with a GPU
    attention = ops.MultiScaleDeformableAttention(8, num_heads=2, num_levels=1, batch_first=True).eval()
    given = {"query": torch.rand(1, 6, 8), "reference_points": torch.rand(1, 6, 1, 2)}
    given |= {"spatial_shapes": torch.tensor([[2, 3]]), "level_start_index": torch.tensor([0])}
    expected = attention(**given)
    with FakeGpu():
        given, attention = {name: value.to("cuda") for name, value in given.items()}, attention.to("cuda")
        with pytest.raises(NotImplementedError, match="needs full mmcv"):
            attention(**given)
        deformable_attention.apply()
        found = attention(**given).cpu()
    torch.testing.assert_close(found, expected)
