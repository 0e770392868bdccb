#!/usr/bin/env bash
# Runs a small study through a real Slurm with two compute hosts. One job is cancelled, and then one
# host is lost while it runs a job. The CSV files must equal those of a local run.
# Needs root, and Debian's slurmctld slurmd slurm-client munge iproute2.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)

# In namespaces of its own, the cluster has no way out to any other network, the machine's /etc is
# left alone, and every daemon ends with this script.
if [ "${1:-}" != inside ]; then
    exec unshare --net --uts --mount --pid --fork --kill-child --mount-proc bash "$0" inside
fi
work=$(mktemp -d)
trap 'status=$?; [ $status = 0 ] && rm -rf "$work" || echo "Failed; the files are in $work"' EXIT
chmod 755 "$work"
cd "$work"
mkdir etc state spool-host1 spool-host2

hostname login
printf '127.0.0.1 localhost\n10.0.0.10 login\n10.0.0.1 host1\n10.0.0.2 host2\n' >hosts
mount --bind hosts /etc/hosts
mount -t tmpfs tmpfs /run  # where `ip netns` keeps its names
ip link set lo up
ip link add switch type bridge
ip address add 10.0.0.10/24 dev switch
ip link set switch up

# At its default path, since Snakemake's plugin drops SLURM_* variables.
mount --bind etc /etc/slurm
cat >/etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=login
AuthInfo=socket=$work/munge.socket
SlurmUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool-%n
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd-%n.pid
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd-%n.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
# A lost host is noticed soon, and retrying its job is left to the workflow.
SlurmdTimeout=20
JobRequeue=0
NodeName=host[1-2] CPUs=1 RealMemory=8000
PartitionName=main Nodes=host[1-2] Default=YES State=UP
CONF
mungekey --create --keyfile munge.key
munged --force --key-file "$work/munge.key" --socket "$work/munge.socket" \
    --pid-file "$work/munge.pid" --log-file "$work/munge.log" --seed-file "$work/munge.seed"
slurmctld

# A host has its own network, name and processes. It shares the file system, as in a cluster.
declare -A power
for number in 1 2; do
    host=host$number
    ip netns add $host
    ip link add cable$number type veth peer name eth0 netns $host
    ip link set cable$number master switch up
    ip -n $host address add 10.0.0.$number/24 dev eth0
    ip -n $host link set eth0 up
    ip -n $host link set lo up
    nsenter --net=/run/netns/$host unshare --uts --pid --fork --kill-child --mount-proc \
        bash -c "hostname $host; slurmd -D; true" >/dev/null 2>&1 &
    power[$host]=$!
    disown
done
timeout 60 bash -c 'until [ "$(sinfo -h -t idle -o %D)" = 2 ]; do sleep 1; done'

cat >study.yaml <<CONFIG
name: cluster
problems: {dimensions: [10], tuning: [3], evaluation: [1, 9]}
algorithms: [GA, PSO]
budget: {evaluations: 1_000_000}
islands: {counts: [2, 4]}
tuning: {algorithms: {runs: 40}, islands: {runs: 120}}
evaluation: {seeds: 3}
CONFIG
islands=$checkout/.venv/bin/islands
logs="on slurm/logs/cluster"
"$islands" study study.yaml --directory "on slurm" --slurm 4 -- --slurm-status-command squeue \
    --slurm-no-account --slurm-init-seconds-before-status-checks 3 --seconds-between-status-checks 3 &
study=$!

# Prints the id and the host of a job of this stage, once it has finished some of its runs.
job_under_way() {
    for _ in $(seq 3000); do
        while read -r id host comment; do
            if grep -qs "runs done" "$logs/$1/${comment##*_wildcards_}.log"; then
                echo "$id $host"
                return
            fi
        done < <(squeue -h -t running -o '%i %N %k' | grep "rule_$1_job")
        sleep 0.2
    done
    return 1
}

read -r cancelled _ < <(job_under_way tune_algorithms)
scancel "$cancelled"

read -r orphan lost < <(job_under_way tune_islands)
ip link set "cable${lost#host}" down
kill -KILL "${power[$lost]}"

wait "$study"
grep -q "$cancelled.*CANCELLED" "$logs/snakemake.log"
grep -q "$orphan.*NODE_FAIL" "$logs/snakemake.log"
sinfo -h -n "$lost" -o %T | grep -q down

"$islands" study study.yaml --directory local
for file in local/reports/cluster/*.csv; do
    cmp "$file" "on slurm/reports/cluster/$(basename "$file")"
done
echo "Job $cancelled was cancelled, and $lost was lost with job $orphan."
echo "Slurm's CSV files equal the local ones."
