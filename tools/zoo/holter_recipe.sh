#!/usr/bin/env bash
# Makes a Holter model from the public databases: download, convert and label, train, calibrate, export.
# Run it again to go on where it stopped. Its arguments go to the training, as in `--cfg-options max_iters=2000`.
#   MMECG_DATA  a folder that already holds the databases. Without it, they are downloaded into data/.
#   RANKS       the number of GPUs or CPU processes (default: 1)
#   WORK_DIR    where the run and the model are written (default: work_dirs/holter_all_data_ecg)
set -euo pipefail
cd "$(dirname "$0")/../.."
config=configs/holter/holter_all_data_ecg.py
work_dir=${WORK_DIR:-work_dirs/holter_all_data_ecg}
validation=(data/{mitdb,svdb,qtdb,cpsc2021,vfdb,cudb,cinc2015,cinc2017,ptbxl,chapman}_signals)

if [ -z "${MMECG_DATA:-}" ]; then
    export MMECG_DATA=$PWD/data
    for database in mitdb svdb ludb qtdb cpsc2021 vfdb cudb cinc2015 cinc2017 ptbxl chapman; do
        mmecg download "$database"
    done
    mmecg download nstdb data/noise
    for database in afdb nsrdb incartdb; do
        mmecg download "$database" "data/annotations/$database" --no-signals
    done
fi

tools/zoo/training_data.sh
OMP_NUM_THREADS=1 tools/dist_train.sh "$config" "${RANKS:-1}" --work-dir "$work_dir" --resume "$@"
mmecg calibrate "$(cat "$work_dir/last_checkpoint")" "${validation[@]}" --out "$work_dir/model.pth"
mmecg export "$work_dir/model.pth" "$work_dir/model.onnx"
