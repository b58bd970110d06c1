#!/usr/bin/env bash
# Runs test.py under Slurm. GPUS is the number of ranks; GPUS_PER_NODE=0 asks for CPUs only.
# CPUS_PER_TASK, SRUN_ARGS, MASTER_ADDR and PORT are honoured too.
set -euo pipefail
[ $# -ge 4 ] || { echo "usage: $0 PARTITION JOB_NAME CONFIG CHECKPOINT [arguments of test.py]" >&2; exit 2; }
partition=$1 job_name=$2 config=$3 checkpoint=$4; shift 4
source "$(dirname "$0")/slurm_common.sh"

launch "$partition" "$job_name" test.py "$config" "$checkpoint" "$@"
