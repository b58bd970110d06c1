"""Compare mmecg's substitute operators with those of compiled mmcv, which must be installed."""

import sys
from typing import Any

import torch

import mmecg.plugins  # noqa: F401
from mmecg.plugins.compat import mmcv_ext

TOLERANCE = 1e-4


def results(extension: Any, seed: int) -> list[torch.Tensor]:
    from mmcv.ops import nms, roi_align

    for operator in ("nms", "roi_align"):
        sys.modules[f"mmcv.ops.{operator}"].ext_module = extension  # type: ignore[attr-defined]
    torch.manual_seed(seed)
    corners = torch.rand(300, 2) * 100 - 10
    boxes = torch.cat([corners, corners + 1 + torch.rand(300, 2) * 40], dim=1)
    kept = nms(boxes, torch.rand(300), 0.3, offset=seed % 2)[1]
    features = torch.rand(2, 8, 24, 24, requires_grad=True)
    rois = torch.cat([torch.randint(2, (300, 1)), boxes], dim=1)
    pooled = roi_align(features, rois, (3, 5), 0.25, seed % 3, "avg", seed % 2 == 0)
    pooled.backward(torch.rand_like(pooled))
    assert features.grad is not None
    return [kept, pooled.detach(), features.grad]


def main() -> None:
    compiled = sys.modules["mmcv._ext"]
    if "IS_MMECG_STAND_IN" in vars(compiled):
        sys.exit("The stand-in is in use: mmcv has no compiled operators here, or the stand-in did not step aside.")
    pairs = [(results(compiled, seed), results(mmcv_ext, seed)) for seed in range(24)]
    for index, name in enumerate(("NMS", "RoIAlign forward", "RoIAlign backward")):
        worst = max(float((theirs[index] - ours[index]).abs().max()) for theirs, ours in pairs)
        print(f"{name}: largest difference {worst:.1e}")
        if worst > TOLERANCE:
            sys.exit(f"{name} differs.")


if __name__ == "__main__":
    main()
