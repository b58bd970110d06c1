#!/usr/bin/env bash
# Trains and exports the models for a release that are named: cascade, page-2, or by default both.
# MMECG_DATA names the folder of the databases. configs/holter/README.md says where the Holter models came from.
set -euo pipefail
cd "$(dirname "$0")/../.."
[ $# -gt 0 ] || set -- cascade page-2
: "${MMECG_DATA:?Set MMECG_DATA to the folder that holds the databases}"

train() { OMP_NUM_THREADS=1 python tools/train.py "configs/$1.py" --resume "${@:2}"; }
export_to() {
    rm -f "$2"
    mmecg export "$(cat "work_dirs/${1##*/}/last_checkpoint")" "$2" --config "configs/$1.py"
}

for model in "$@"; do
    case $model in
    cascade)
        tools/zoo/training_data.sh
        train strips/cascade_start
        train strips/shipped_cascade
        export_to strips/shipped_cascade mmecg/inference/weights/cascade-1.pth
        ;;
    cascade-2) # not shipped yet
        tools/zoo/training_data.sh
        train strips/cascade_long_ecg
        for suffix in pth onnx; do export_to strips/cascade_long_ecg "work_dirs/cascade-2.$suffix"; done
        ;;
    ds1) # not shipped yet
        [ -d data/mitdb_ds1_signals ] ||
            mmecg convert "$MMECG_DATA/mitdb" data/mitdb_ds1_signals --database mitdb --no-images --lead all
        train holter/holter_ds1_ecg
        tools/zoo/training_data.sh
        mmecg calibrate "$(cat work_dirs/holter_ds1_ecg/last_checkpoint)" data/svdb_signals --split train+val \
            --out work_dirs/ds1.pth
        mmecg export work_dirs/ds1.pth work_dirs/ds1.onnx
        ;;
    page-2)
        [ -d data/ptbxl_pages ] || mmecg convert "$MMECG_DATA/ptbxl" data/ptbxl_pages --database ptbxl --layout page --limit 40
        train pages/page_ecg
        for suffix in pth onnx; do export_to pages/page_ecg "mmecg/pages/weights/page-2.$suffix"; done
        ;;
    *) echo "There is no recipe for $model. Choose cascade, cascade-2, ds1 or page-2." >&2 && exit 2 ;;
    esac
done
