"""The second pass of a HolterRCNN."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from mmdet.registry import MODELS
from mmengine.model import BaseModule
from torch import Tensor, nn
from torch.nn import functional

from mmecg.inference.common.beat_features import P_PART, QRS_PART, WAVE_LENGTH
from mmecg.inference.common.beat_windows import CONTEXT_BEATS
from mmecg.inference.holter.features import SHAPE_FEATURES, TIMING_FEATURES
from mmecg.inference.holter.outputs import BEAT_TYPES, CONDUCTION, BeatWindow
from mmecg.plugins.models.dense_heads import IMPOSSIBLE, known_label_loss, partial_label_loss
from mmecg.plugins.models.lead_join import LeadAxis, LeadGroups, Leads

_PATCH, _PATCH_CHANNELS = 8, 24
_SOFTNESS = 0.35  # in heights of the sinus beat: a P wave stays in the linear part, and a QRS complex does not
_GROUPS = 4
_VALUE_CHANNELS = 32
_SIDE_PART = slice(44, 72)  # the QRS complex of a bundle branch block
_TARGETS = ("allowed_classes", "fibrillation", "types", "side", "conduction")
_PRESENT = BeatWindow._fields.index("present")


def _patches(waves: Tensor) -> Tensor:
    return (2 * waves / (waves.abs() + _SOFTNESS)).unflatten(-1, (WAVE_LENGTH // _PATCH, _PATCH))


def _mean_over_beats(values: Tensor, present: Tensor) -> Tensor:
    return (values * present).sum(dim=-2, keepdim=True) / present.sum(dim=-2, keepdim=True).clamp(min=1)


def _likeness(waves: Tensor) -> Tensor:
    """The correlation of every beat with every other."""
    centred = waves - waves.mean(dim=-1, keepdim=True)
    units = centred * ((centred * centred).sum(dim=-1, keepdim=True) + 1e-6).rsqrt()
    return units @ units.transpose(-1, -2)


@MODELS.register_module()
class BeatJudge(BaseModule):
    """A network along a sequence of beats, each described on every lead against the patient's own.

    It weighs the leads for each beat. Convolutions mix each beat with its neighbours, and attention by similarity mixes
    it with the beats that have its QRS complex or its P wave. It also tells artefacts and AF.

    Args:
        num_classes: Those of the detector.
        channels: The width of the network along the beats.
        lead_channels: The width for each lead.
        dilations: For each layer, how many beats away its two neighbours are.
        dropout: On each beat's waveform features.
        loss_weight: Of the classes.
        af_weight: Of AF.
        types: Also give each beat its type, and a bundle branch block its side. That uses the names of the leads.
        type_weight: Of the types, the side and the conduction.
        conduction: Also tell pre-excitation and a long PR interval. This needs `types`.

    Examples:
        >>> head = MODELS.build(dict(type="BeatJudge", num_classes=5))
    """

    def __init__(
        self,
        num_classes: int,
        channels: int = 80,
        lead_channels: int = 64,
        dilations: Sequence[int] = (1, 2, 4, 1),
        dropout: float = 0.1,
        loss_weight: float = 1.5,
        af_weight: float = 0.2,
        types: bool = False,
        type_weight: float = 0.6,
        conduction: bool = False,
    ) -> None:
        super().__init__()
        self.dropout, self.dilations, self.loss_weight, self.af_weight = dropout, dilations, loss_weight, af_weight
        # Matrix products on patches: on a CPU, several times faster than convolutions this small.
        self.beat_patches = nn.Linear(3 * _PATCH, _PATCH_CHANNELS)
        self.template_patches = nn.Linear(2 * _PATCH, _PATCH_CHANNELS, bias=False)
        self.shape = nn.Linear(_PATCH_CHANNELS * WAVE_LENGTH // _PATCH, lead_channels)
        self.relation = nn.Linear(SHAPE_FEATURES, lead_channels)
        self.lead = nn.Linear(2 * lead_channels, lead_channels)
        self.trust, self.lasting_trust = nn.Linear(lead_channels, _GROUPS), nn.Linear(lead_channels, _GROUPS + 2)
        self.timing = nn.Linear(TIMING_FEATURES, channels // 2)
        self.join = nn.Linear(lead_channels + channels // 2, channels)
        self.norms = nn.ModuleList(nn.LayerNorm(channels) for _ in dilations)
        self.neighbours = nn.ModuleList(nn.Linear(3 * channels, channels) for _ in dilations)
        self.log_strictness = nn.Parameter(torch.tensor([25.0, 8.0]).log())
        self.values = nn.Linear(channels, _VALUE_CHANNELS)
        self.attention_out = nn.Linear(3 * _VALUE_CHANNELS + 2, channels)
        self.conduction = types and conduction
        outputs = num_classes + 2 + types * len(BEAT_TYPES) + self.conduction * len(CONDUCTION)
        self.classify = nn.Sequential(nn.Linear(channels, channels), nn.ReLU(), nn.Linear(channels, outputs))
        self.num_classes, self.types, self.type_weight = num_classes, types, type_weight
        self.loss_names = ("loss_beats", "loss_af", *["loss_types"] * types, *["loss_conduction"] * self.conduction)
        if types:
            self.axis = nn.Linear(3, lead_channels, bias=False)
            # Few patients have a block, so its side is a linear function of where the QRS complex points.
            self.side = nn.Linear(_SIDE_PART.stop - _SIDE_PART.start, 2, bias=False)
        if self.conduction:
            self.usual_in_space = nn.Sequential(
                nn.Linear(3 * WAVE_LENGTH, lead_channels), nn.ReLU(), nn.Linear(lead_channels, lead_channels)
            )

    def _per_lead(self, waves: Tensor, templates: Tensor, shapes: Tensor, axes: Tensor) -> Tensor:
        sinus, normal = templates[..., :1, :], templates[..., 1:, :]
        patches = self.beat_patches(
            torch.cat([_patches(part) for part in (waves, waves - sinus, waves - normal)], dim=-1)
        )
        patches = patches + self.template_patches(torch.cat([_patches(sinus), _patches(normal)], dim=-1))
        shape = self.shape(patches.relu().flatten(-2))
        # Without types, an exported graph must still take the axes as an input.
        shape = shape + (self.axis(axes) if self.types else 0 * axes[..., :1])[..., None, :]
        if self.conduction:  # the usual beat along its lead's axis, which is the same in either polarity
            shape = (
                shape + self.usual_in_space((_patches(sinus).flatten(-2) * axes[..., None]).flatten(-2))[..., None, :]
            )
        shape = functional.dropout(shape.relu(), self.dropout, self.training)
        return self.lead(torch.cat([shape, self.relation(shapes).relu()], dim=-1)).relu()

    def _attend_by_similarity(self, state: Tensor, alike: list[Tensor], present: Tensor) -> Tensor:
        values = self.values(state).relu()
        attended = [_mean_over_beats(values, present).expand_as(values)]
        for likeness, strictness in zip(alike, self.log_strictness.exp().unbind(), strict=True):
            attention = ((likeness - 1) * strictness).clamp(min=-20).exp()
            size = attention @ present + 1e-3
            attended += [
                attention @ (values * present) / size,
                (size / present.sum(dim=1, keepdim=True) + 0.01).log() / 2 + 1,
            ]
        return self.attention_out(torch.cat(attended, dim=2))

    def logits(self, window: Sequence[Tensor], leads: Leads, present_by_lead: Tensor) -> Tensor:
        waves, templates, shapes, timing, present, axes = window
        by_lead, present = self._per_lead(waves, templates, shapes, axes), present[:, :, None]
        lasting = self.lasting_trust(_mean_over_beats(by_lead, present_by_lead[..., None]))
        shares = leads.shares(self.trust(by_lead) + lasting[..., :_GROUPS])
        joined = leads.total((by_lead.unflatten(-1, (-1, _GROUPS)) * shares[..., None, :]).flatten(-2))
        part_shares = leads.shares(lasting[..., _GROUPS:]).split(1, dim=-1)
        alike = [
            leads.total(_likeness(waves[..., part]) * share)
            for part, share in zip((QRS_PART, P_PART), part_shares, strict=True)
        ]
        state = self.join(torch.cat([joined, self.timing(timing).relu()], dim=2))
        for index, (dilation, norm, layer) in enumerate(zip(self.dilations, self.norms, self.neighbours, strict=True)):
            normed = norm(state) * present
            padded = functional.pad(normed, (0, 0, dilation, dilation))
            state = (
                state + layer(torch.cat([padded[:, : -2 * dilation], normed, padded[:, 2 * dilation :]], dim=2)).relu()
            )
            if index == 1:
                state = state + self._attend_by_similarity(state, alike, present)
        if not self.types:
            return self.classify(state).float()
        side = (self.side(waves[..., _SIDE_PART].tanh()) * axes[..., None, ::2]).sum(dim=-1, keepdim=True)
        return torch.cat([self.classify(state).float(), leads.total(side).float()], dim=2)

    def forward(self, *window: Tensor) -> Tensor:
        """From the fields of a batch of BeatWindow to the logits of `HolterModel.judge`."""
        return self.logits(window, LeadAxis(1), window[_PRESENT][:, None])

    def loss(self, targets: Sequence[dict[str, Any]]) -> dict[str, Tensor]:
        by_length: dict[int, list[dict[str, Any]]] = {}
        for item in targets:
            by_length.setdefault(len(item["side"]), []).append(item)
        totals = torch.stack([self._summed_losses(alike) for alike in by_length.values()]).sum(dim=0)
        return dict(zip(self.loss_names, totals / (len(targets) * CONTEXT_BEATS), strict=True))

    def _summed_losses(self, targets: Sequence[dict[str, Any]]) -> Tensor:
        """Of windows of one length, in the order of `loss_names`."""
        device = self.log_strictness.device
        windows: list[BeatWindow] = [item["window"] for item in targets]
        counts = [len(window.waves) for window in windows]
        fields = dict(zip(BeatWindow._fields, zip(*windows, strict=True), strict=True))
        arrays = [
            (np.stack if name in ("timing", "present") else np.concatenate)(parts) for name, parts in fields.items()
        ]
        arrays += [np.stack([item[key] for item in targets]) for key in _TARGETS]
        *window, allowed, fibrillation, types, side, conduction = (
            torch.as_tensor(array, device=device) for array in arrays
        )
        present = window[_PRESENT]
        present_by_lead = present.repeat_interleave(torch.tensor(counts, device=device), dim=0)
        logits = self.logits(window, LeadGroups(counts, device), present_by_lead)
        classes, af, others = logits.tensor_split([self.num_classes + 1, self.num_classes + 2], dim=2)
        # A short recording counts for more than its few beats, or many short ones would teach little.
        weights = present * (CONTEXT_BEATS / present.sum(dim=1, keepdim=True)).sqrt()
        losses = [
            self.loss_weight * (partial_label_loss(classes, allowed, 2) * weights).mean(),
            self.af_weight * known_label_loss(af[:, :, 0], fibrillation, weights),
        ]
        if self.types:
            in_class = others[:, :, : len(BEAT_TYPES)].masked_fill(~types[:, 0], IMPOSSIBLE)
            typed = (partial_label_loss(in_class, types[:, 1], 2) * weights).mean()
            losses.append(self.type_weight * (typed + known_label_loss(others[:, :, -1], side, weights)))
        if self.conduction:
            told = known_label_loss(others[:, :, len(BEAT_TYPES) : -1], conduction, weights[..., None])
            losses.append(self.type_weight * len(CONDUCTION) * told)
        return torch.stack(losses) * present.numel()
