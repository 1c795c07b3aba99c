#!/usr/bin/env bash
# Run a command beside a real one-node SLURM, then stop that SLURM. Needs root, on Debian.
# The daemons live in network and mount namespaces of their own, so they meet no other SLURM.
set -euo pipefail

if [ -z "${PAA_SLURM_NAMESPACE:-}" ]; then
    [ "$(id -u)" = 0 ] || { echo "Starting SLURM needs root." >&2; exit 1; }
    if ! hash slurmctld slurmd sbatch munged ip 2>/dev/null; then
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq slurmctld slurmd slurm-client munge iproute2 >/dev/null
    fi
    PAA_SLURM_NAMESPACE=1 exec unshare --net --mount "$0" "$@"
fi

scratch=$(mktemp -d)
stop() {
    timeout 10 scancel --partition main 2>/dev/null || true
    for daemon in slurmd slurmctld munged; do
        pid=$(cat "$scratch/$daemon.pid" 2>/dev/null) || continue
        kill "$pid" 2>/dev/null || continue
        timeout 10 tail --sleep-interval=0.2 --pid="$pid" -f /dev/null || kill -KILL "$pid" 2>/dev/null || true
    done
    rm -rf "$scratch"
}
trap stop EXIT

# With only one loopback address, name look-ups fail and the node stays down.
ip link set lo up
ip address add 127.0.0.2/8 dev lo

# The executor plugin drops SLURM_CONF, so the config must appear in its usual place.
mkdir -p "$scratch"/{etc,state,spool} /etc/slurm
chmod 755 "$scratch"
mount --bind "$scratch/etc" /etc/slurm
node=$(hostname -s)
cat >/etc/slurm/slurm.conf <<CONF
ClusterName=paa
SlurmctldHost=$node(127.0.0.1)
NodeName=$node NodeAddr=127.0.0.1 CPUs=2 RealMemory=6000
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
SlurmdParameters=config_overrides
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$scratch/munge.sock
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
SlurmctldLogFile=$scratch/slurmctld.log
SlurmdLogFile=$scratch/slurmd.log
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ProctrackType=proctrack/linuxproc
JobAcctGatherType=jobacct_gather/linux
TaskPlugin=task/none
MpiDefault=none
MinJobAge=86400
CONF

(umask 077; head -c 128 /dev/urandom >"$scratch/munge.key")
munged --force --socket "$scratch/munge.sock" --key-file "$scratch/munge.key" \
    --pid-file "$scratch/munged.pid" --log-file "$scratch/munged.log" --seed-file "$scratch/munge.seed"
slurmctld
slurmd
for _ in $(seq 60); do
    [ "$(sinfo --noheader --format %t 2>/dev/null)" = idle ] && ready=1 && break
    sleep 1
done
[ -n "${ready:-}" ] || { echo "The node did not come up." >&2; tail "$scratch"/*.log >&2; exit 1; }

# Snakemake ignores SIGTERM while it waits for jobs.
timeout --signal KILL 1800 "$@"
