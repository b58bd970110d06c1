# The `default` model, which is also `default-2`. It is trained like its twin, but on every patient outside DS2.
#   tools/dev/training_data.sh
_base_ = "shipped_default_2_twin.py"

sources = _base_.sources
sources[0]["split"] = "train+val"  # MIT-BIH
train_dataloader = dict(dataset=dict(sources=sources, split="train+val+test"))
