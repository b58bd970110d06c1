"""The papers' beat classifiers. docs/methods.md gives the choices made where a paper is silent."""

from typing import Any

import torch
from mmdet.registry import MODELS
from mmengine.model import BaseModel
from torch import Tensor, nn
from torch.nn import functional


@MODELS.register_module()
class BeatClassifier(BaseModel):
    """Trains a network on ECGBeatDataset. It finds no beats: it is given their R peaks.

    Args:
        network: The config of a SenCNN, a TaoCNN or a YaoCNN.
        data_preprocessor: As for any of mmengine's models.

    Examples:
        >>> model = MODELS.build(dict(type="BeatClassifier", network=dict(type="TaoCNN", num_classes=3)))
    """

    def __init__(self, network: dict[str, Any], data_preprocessor: dict[str, Any] | None = None) -> None:
        super().__init__(data_preprocessor)
        self.network = MODELS.build(network)

    def forward(self, wave: Tensor, gt_label: Tensor, mode: str = "tensor", **others: Any) -> Any:
        logits = self.network(wave)
        if mode == "loss":
            return {"loss": functional.cross_entropy(logits, gt_label)}
        if mode == "predict":
            columns = {"class_scores": logits.softmax(dim=1), "gt_label": gt_label.tolist()}
            columns |= {key: others[key] for key in ("source", "record", "patient", "sample") if key in others}
            return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        return logits


@MODELS.register_module()
class SenCNN(nn.Module):
    """Şen and Özkurt's Table 1.

    Args:
        num_classes: The number of classes, for each of which it gives a logit.
        spectrogram: It takes an image of 224x224 from BeatSpectrogram, in place of 260 samples.

    Examples:
        >>> network = MODELS.build(dict(type="SenCNN", num_classes=3))
        >>> network(torch.zeros(2, 260)).shape
        torch.Size([2, 3])
    """

    def __init__(self, num_classes: int, spectrogram: bool = False) -> None:
        super().__init__()
        self.spectrogram = spectrogram
        convolution, norm = (nn.Conv2d, nn.BatchNorm2d) if spectrogram else (nn.Conv1d, nn.BatchNorm1d)
        self.first = convolution(3 if spectrogram else 1, 8, 3, padding=1)
        self.rest = nn.Sequential(
            *(norm(8), nn.ReLU(), convolution(8, 16, 3, padding=1)),
            *(norm(16), nn.ReLU(), convolution(16, 32, 1, stride=3)),
            *(norm(32), nn.ReLU(), nn.Flatten(), nn.Linear(32 * (25 * 25 if spectrogram else 29), num_classes)),
        )
        # The table's pooling, of size 1 and stride 3, only picks every third value: a stride does the same.
        self.first.stride = (3,) * len(self.first.stride)  # type: ignore[assignment]

    def forward(self, wave: Tensor) -> Tensor:
        return self.rest(self.first(wave / 255 if self.spectrogram else wave[:, None]))


@MODELS.register_module()
class TaoCNN(nn.Sequential):
    """Tao et al.'s five convolutions, on 196 samples. The lengths are 93, 85, 42, 18, 14, 6 and 1.

    Args:
        num_classes: The number of classes, for each of which it gives a logit.

    Examples:
        >>> network = MODELS.build(dict(type="TaoCNN", num_classes=3))
        >>> network(torch.zeros(2, 196)).shape
        torch.Size([2, 3])
    """

    def __init__(self, num_classes: int) -> None:
        super().__init__(
            nn.Unflatten(1, (1, -1)),
            *(nn.Conv1d(1, 32, 11, 2), nn.ReLU(), nn.Conv1d(32, 32, 9), nn.ReLU(), nn.MaxPool1d(3, 2)),
            *(nn.Conv1d(32, 32, 7, 2), nn.ReLU(), nn.Conv1d(32, 32, 5), nn.ReLU(), nn.MaxPool1d(3, 2)),
            *(nn.Conv1d(32, 32, 6), nn.ReLU(), nn.Flatten(), nn.Linear(32, num_classes)),
        )


@MODELS.register_module()
class YaoCNN(nn.Module):
    """Yao et al.'s feature modules and recurrent layer, on 186 samples.

    Args:
        num_classes: The number of classes, for each of which it gives a logit.
        depth: The number of modules, up to 10; the paper tries 2, 4, 6, 8 and 10.
        convolutions: In each module: 2 for the paper's D series, 1 for its S series.
        recurrent: "GRU", "LSTM", or None for the CNN alone.

    Examples:
        >>> network = MODELS.build(dict(type="YaoCNN", num_classes=5, recurrent="LSTM"))
        >>> network(torch.zeros(2, 186)).shape
        torch.Size([2, 5])
    """

    _WIDTHS = (32, 64, 64, 128, 128, 256, 256, 256, 256, 256, 256)
    _POOLED_MODULES = 6  # 186 samples are 3 after these

    def __init__(self, num_classes: int, depth: int = 6, convolutions: int = 2, recurrent: str | None = "GRU") -> None:
        super().__init__()
        # As a picture of one row with its channels last, which a CPU convolves faster than a sequence.
        layers: list[nn.Module] = [nn.Conv2d(1, self._WIDTHS[0], (1, 9), padding=(0, 4)), nn.ReLU(inplace=True)]
        for index in range(depth):
            inputs, width = self._WIDTHS[index : index + 2]
            for step in range(convolutions):
                layers += [nn.Conv2d(width if step else inputs, width, (1, 3), padding=(0, 1)), nn.ReLU(inplace=True)]
            layers.insert(-1, nn.BatchNorm2d(width))
            if index < self._POOLED_MODULES:
                layers.append(nn.MaxPool2d((1, 2), ceil_mode=True))
        self.features = nn.Sequential(*layers)
        torch.nn.utils.convert_conv2d_weight_memory_format(self.features, torch.channels_last)
        width = self._WIDTHS[depth]
        self.recurrent = (
            {"GRU": nn.GRU, "LSTM": nn.LSTM}[recurrent](width, 128, batch_first=True) if recurrent else None
        )
        steps = -(-186 // 2 ** min(depth, self._POOLED_MODULES))
        self.classify = nn.Linear(128 if recurrent else width * steps, num_classes)

    def forward(self, wave: Tensor) -> Tensor:
        features = self.features(wave[:, None, None])[:, :, 0]
        if self.recurrent is None:
            return self.classify(torch.flatten(features, 1))
        return self.classify(self.recurrent(features.transpose(1, 2))[0][:, -1])
