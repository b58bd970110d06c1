# For the configs that draw their training images from the signals.
_base_ = []

from mmecg.utils.devices import spare_cores  # noqa: E402

data_workers = spare_cores()  # one worker draws too few strips for a GPU; an item does not depend on their number
# MMDetection's analyze_results.py looks for these in the training pipeline. A dataset of signals skips them.
image_loading = [dict(type="LoadImageFromFile"), dict(type="LoadAnnotations")]
