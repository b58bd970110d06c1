#!/usr/bin/env bash
# Builds the shipped models that are named, or all. MMECG_DATA names the folder of the databases.
# Afterwards, run tools/dev/evaluate_models.py --twin work_dirs/twin.onnx.
set -euo pipefail
cd "$(dirname "$0")/../.."
[ $# -gt 0 ] || set -- ds1 default-1 default-2
tools/dev/training_data.sh

train() { OMP_NUM_THREADS=1 python tools/train.py "configs/$1.py" --resume; }
export_to() { mmecg export "$(cat "work_dirs/$1/last_checkpoint")" "$2" --config "configs/$1.py"; }

for model in "$@"; do
    case $model in
    ds1) config=shipped_ds1 ;;
    default-1) config=shipped_default ;;
    default-2)
        config=shipped_default_2
        train shipped_default_2_start
        train shipped_default_2_twin
        export_to shipped_default_2_twin work_dirs/twin.onnx
        ;;
    *) echo "There is no model $model. Choose ds1, default-1 or default-2." >&2 && exit 2 ;;
    esac
    train "$config"
    for suffix in pth onnx; do
        rm -f "mmecg/inference/weights/$model.$suffix"
        export_to "$config" "mmecg/inference/weights/$model.$suffix"
    done
done
