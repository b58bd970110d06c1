#!/usr/bin/env bash
# Converts every database that the shipped models learn from, into data/NAME_signals. MMECG_DATA names their folder.
set -euo pipefail
cd "$(dirname "$0")/../.."
: "${MMECG_DATA:?Set MMECG_DATA to the folder that holds the databases}"

# This model labels the beats and the P waves that a database leaves unlabelled. It has seen no held-out patient.
labeller=${LABELLER:-tools/model_card/weights/default-3-held-out.onnx}
convert() {
    grep -qs '"sha256"' "data/$2_signals/dataset.json" ||
        mmecg convert "$MMECG_DATA/$1" "data/$2_signals" --database "$1" --no-images --labels-from "$labeller" --overwrite "${@:3}"
}
convert mitdb paced --lead all --records 102,104,107 --val-share 0
convert ludb ludb --lead i,ii,v1,v5
convert ludb ludb_waves --lead i,ii,v1,v5 --objects beats,waves
[ -d data/mitdb_kang_strips ] ||
    mmecg convert "$MMECG_DATA/mitdb" data/mitdb_kang_strips --database mitdb --labels kang12 --window 8 --size 512x32 --limit 300
convert ptbxl ptbxl --lead II,V1,V5,I
convert chapman chapman --lead II,V1,V5,I
for database in mitdb svdb qtdb cpsc2021 vfdb cudb cinc2015 cinc2017; do
    convert "$database" "$database" --lead all
done
[ -d data/mitdb_long_strips ] ||
    mmecg convert "$MMECG_DATA/mitdb" data/mitdb_long_strips --database mitdb --labels kang12 --window 16 --size 1024x32 --limit 300
