#!/usr/bin/env bash
# Starts a Slurm of one node on loopback, in the folder `slurm`, and runs the Slurm scripts and a job array on it.
# It needs root, Debian's slurm-wlm and munge, and an mmecg with the train extra on the PATH.
set -euo pipefail
tools=$(cd "$(dirname "$0")/.." && pwd)
mkdir slurm && cd slurm
export SLURM_CONF=$PWD/slurm.conf GLOO_SOCKET_IFNAME=lo OMP_NUM_THREADS=1 MASTER_ADDR=127.0.0.1

cat >slurm.conf <<END
ClusterName=check
SlurmctldHost=$(hostname -s)(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$PWD/munge.socket,cred_expire=10
SlurmUser=root
StateSaveLocation=$PWD/state
SlurmdSpoolDir=$PWD/spool
SlurmctldPidFile=$PWD/slurmctld.pid
SlurmdPidFile=$PWD/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SlurmdParameters=config_overrides
MpiDefault=none
KillWait=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=cpu Nodes=localhost Default=YES
END
trap 'scancel --partition=cpu || true; kill $(jobs -p)' EXIT
mungekey --keyfile=munge.key
munged --foreground --force --key-file=munge.key --socket="$PWD/munge.socket" --pid-file=munged.pid \
    --seed-file=munged.seed 2>munged.log &
wait_until() { for _ in $(seq 600); do eval "$1" && return; sleep 1; done; echo "Never true: $1" >&2; return 1; }
wait_until '[ -S munge.socket ]'
slurmctld -D 2>slurmctld.log &
slurmd -D -N localhost 2>slurmd.log &
wait_until 'sinfo -h -t idle -o %N 2>/dev/null | grep -q localhost'

mmecg synth patients --patients 6 --seconds 30
mmecg convert patients dataset
export GPUS=2 GPUS_PER_NODE=0 CPUS_PER_TASK=1
config=$tools/../configs/holter_ecg.py
options="--cfg-options data_root=dataset load_from=mmecg://default optim_wrapper.optimizer.lr=1e-4 max_iters=40"
options+=" train_dataloader.num_workers=0 default_hooks.checkpoint.interval=5"
job=$(sbatch --parsable --requeue --ntasks=2 --open-mode=append --output=train.log \
    --wrap="'$tools/slurm_train.sh' cpu train '$config' run --resume $options")
wait_until '[ -f run/last_checkpoint ]'
scontrol requeue "$job"
wait_until "! squeue -h -j $job -o %T | grep -qE 'RUNNING|COMPLETING'"
scontrol update JobId="$job" StartTime=now
wait_until "! squeue -h -j $job | grep -q ."
grep -E "resumed epoch: 0, iter: [1-9]" train.log
grep -m1 "2 ranks, over gloo" train.log
# shellcheck disable=SC2086
"$tools/slurm_test.sh" cpu test "$config" run/iter_40.pth --work-dir run $options >test.log
python -c "import json; assert json.load(open('run/test.json'))['metrics']['records/qrs_f1'] > 99"

echo "no recording" >patients/broken.edf
sbatch --wait --array=0-2 --wrap='mmecg detect patients --out found --shard "$SLURM_ARRAY_TASK_ID/3"' || [ $? = 2 ]
mmecg summarize found --out study.csv | grep "7 recordings, of which 1 failed"
