#!/usr/bin/env bash
# Builds the shipped models that are named, or all. MMECG_DATA names the folder of the databases.
# Afterwards, run tools/dev/evaluate_models.py.
set -euo pipefail
cd "$(dirname "$0")/../.."
[ $# -gt 0 ] || set -- ds1 default-1 default-2 default-3 cascade page-1
tools/dev/training_data.sh

train() { OMP_NUM_THREADS=1 python tools/train.py "configs/$1.py" --resume "${@:2}"; }
export_to() {
    rm -f "$2"
    mmecg export "${3:-$(cat "work_dirs/${1##*/}/last_checkpoint")}" "$2" --config "configs/$1.py"
}
# Trains a config with two seeds and any further flags, and exports the mean of their weights as $2.pth and $2.onnx.
mean_of_seeds() {
    local runs=work_dirs/${1##*/} seed suffix
    for seed in 7 8; do train "$1" "${@:3}" --work-dir "${runs}_$seed" --cfg-options "randomness.seed=$seed"; done
    python tools/dev/average_weights.py "$runs.pth" "$(cat "${runs}_7/last_checkpoint")" "$(cat "${runs}_8/last_checkpoint")"
    for suffix in pth onnx; do export_to "$1" "$2.$suffix" "$runs.pth"; done
}

for model in "$@"; do
    folder=mmecg/inference/weights flags=
    case $model in
    ds1) config=shipped_ds1 ;;
    default-1) config=shipped_default ;;
    default-2)
        config=shipped_default_2
        train shipped_default_2_start
        train shipped_default_2_twin
        export_to shipped_default_2_twin work_dirs/twin.onnx
        ;;
    default-3)
        for part in start main long runs; do
            train "holter/default_3_$part"
            export_to "holter/default_3_$part" "work_dirs/default_3_$part.onnx"
        done
        OMP_NUM_THREADS=1 tools/dist_train.sh configs/holter/default_3_hearts.py 2 --resume
        mean_of_seeds holter/default_3_settled work_dirs/settled
        train holter/default_3_mimics --amp
        mean_of_seeds holter/default_3_twin tools/dev/weights/default-3-twin --amp
        mean_of_seeds holter/shipped_default_3 "$folder/default-3" --amp
        continue
        ;;
    cascade)
        train strips/cascade_start
        train strips/shipped_cascade
        export_to strips/shipped_cascade "$folder/cascade-1.pth"
        continue
        ;;
    page-1)
        config=pages/shipped_page folder=mmecg/pages/weights
        [ -d data/ptbxl_pages ] || mmecg convert "$MMECG_DATA/ptbxl" data/ptbxl_pages --database ptbxl --layout page --limit 40
        train pages/page_ecg --amp
        export_to pages/page_ecg work_dirs/page_start.pth
        ;;
    *) echo "There is no model $model. Choose ds1, default-1, default-2, default-3, cascade or page-1." >&2 && exit 2 ;;
    esac
    train "$config" $flags
    for suffix in pth onnx; do export_to "$config" "$folder/$model.$suffix"; done
done
