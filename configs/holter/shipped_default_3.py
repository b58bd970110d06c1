# `default-3`. It repeats the last part of its twin, on every patient outside DS2 and PTB-XL's fold 10.
#   tools/dev/training_data.sh
_base_ = "default_3_twin.py"

sources = _base_.sources
for source in sources:
    if source["data_root"] in ("data/mitdb_signals", "data/ptbxl_signals"):
        source["split"] = "train+val"
del source
train_dataloader = dict(dataset=dict(sources=sources, split="train+val+test"))
