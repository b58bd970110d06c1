"""The backbone of a HolterRCNN."""

from collections.abc import Sequence

import torch
from mmdet.registry import MODELS
from torch import Tensor, nn

from mmecg.plugins.models.lead_join import LeadGroups, Leads, LeadsOfOne
from mmecg.plugins.models.strip_net import StripNet, along_time

_TRUST_CHANNELS, _TRUST_DILATION = 16, 6


@MODELS.register_module()
class HolterNet(StripNet):
    """A StripNet for any number of leads. It reads each alone, weighs them at every moment, and goes on with the sum.

    Args:
        height_px: The height of the images.
        stem: The channels of the three convolutions that each halve the width.
        dilations: One residual convolution for each, on every lead.
        joined_dilations: The same after the leads are joined.
        groups: The channels are weighed in this many groups, since the best lead for a P wave need not be the best
            for a QRS complex.

    Examples:
        >>> backbone = MODELS.build(dict(type="HolterNet"))
        >>> backbone([torch.zeros(2, 64, 1280), torch.zeros(1, 64, 1280)])[0].shape
        torch.Size([2, 64, 1, 160])
    """

    def __init__(
        self,
        height_px: int = 64,
        stem: Sequence[int] = (32, 48, 64),
        dilations: Sequence[int] = (1, 2, 4),
        joined_dilations: Sequence[int] = (8, 16, 1),
        groups: int = 4,
    ) -> None:
        super().__init__(height_px, stem, dilations)
        self.groups, channels = groups, stem[-1]
        self.trust = nn.Sequential(
            along_time(channels, _TRUST_CHANNELS, 1),
            nn.Conv2d(_TRUST_CHANNELS, groups, (1, 5), padding=(0, 2 * _TRUST_DILATION), dilation=(1, _TRUST_DILATION)),
        )
        self.joined = nn.ModuleList(
            along_time(channels, channels, 3, dilation=dilation) for dilation in joined_dilations
        )

    def forward(self, images: Sequence[Tensor]) -> tuple[Tensor]:  # type: ignore[override]
        """Each image is (leads, height, width)."""
        leads: Leads = LeadsOfOne()
        if len(images) > 1:
            leads = LeadGroups([len(image) for image in images], images[0].device)
        columns = self.column_moments((torch.cat(list(images)) if len(images) > 1 else images[0])[:, None])
        return (self.joined_features(columns, leads),)

    def joined_features(self, columns: Tensor, leads: Leads) -> Tensor:
        features = self.features_of(columns)
        shares = leads.shares(self.trust(features))
        features = leads.total(features * shares.repeat(1, features.shape[1] // self.groups, 1, 1))
        for block in self.joined:
            features = features + block(features)
        return features
