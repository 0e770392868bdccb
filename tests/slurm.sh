#!/usr/bin/env bash
# Runs a small study through a real single-host Slurm, cancels a job midway, and compares the CSV
# files with those of a local run. Needs root, and Debian's slurmctld slurmd slurm-client munge.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)

# In namespaces of its own, Slurm has no network but 127.0.0.1, the machine's /etc/slurm is left
# alone, and every daemon ends with this script.
if [ "${1:-}" != inside ]; then
    exec unshare --net --uts --mount --pid --fork --kill-child --mount-proc bash "$0" inside
fi
ip link set lo up
ip address add 127.0.0.2/8 dev lo  # with 127.0.0.1 alone, glibc resolves no IPv4 address
hostname localhost
work=$(mktemp -d)
trap 'status=$?; [ $status = 0 ] && rm -rf "$work" || echo "Failed; the files are in $work"' EXIT
chmod 755 "$work"
cd "$work"
mkdir etc state spool

# At its default path, since Snakemake's plugin drops SLURM_* variables.
mount --bind etc /etc/slurm
cat >/etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$work/munge.socket
SlurmUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=main Nodes=localhost Default=YES State=UP
CONF
mungekey --create --keyfile munge.key
munged --force --key-file "$work/munge.key" --socket "$work/munge.socket" \
    --pid-file "$work/munge.pid" --log-file "$work/munge.log" --seed-file "$work/munge.seed"
slurmctld
slurmd -N localhost
timeout 60 bash -c 'until sinfo -h -o %t | grep -q idle; do sleep 1; done'

cat >study.yaml <<CONFIG
name: cluster
problems: {dimensions: [10], tuning: [3], evaluation: [1, 9]}
algorithms: [GA, PSO]
budget: {evaluations: 1_000_000}
islands: {counts: [2, 4]}
tuning: {algorithms: {runs: 40}, islands: {runs: 20}}
evaluation: {seeds: 3}
CONFIG
islands=$checkout/.venv/bin/islands
"$islands" study study.yaml --directory "on slurm" --slurm 4 -- --slurm-status-command squeue \
    --slurm-no-account --slurm-init-seconds-before-status-checks 3 --seconds-between-status-checks 3 &
study=$!

timeout 300 bash -c 'until grep -qs "runs done" "on slurm"/logs/cluster/tune_algorithms/*; do sleep 0.2; done'
victim=$(squeue -h -t running -o %i | head -n 1)
scancel "$victim"
wait "$study"
grep -q "$victim.*CANCELLED" "on slurm/logs/cluster/snakemake.log"

"$islands" study study.yaml --directory local
for file in local/reports/cluster/*.csv; do
    cmp "$file" "on slurm/reports/cluster/$(basename "$file")"
done
echo "Job $victim was cancelled, and Slurm's CSV files equal the local ones."
