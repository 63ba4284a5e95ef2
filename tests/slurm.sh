#!/usr/bin/env bash
# Starts a one-node SLURM on loopback, runs the default study through it and then locally, and
# compares the numbers. Run it as root, with Debian's slurm-wlm and munge installed, in an
# environment that has mohoflow[slurm]. It stops the daemons that it started, and no others.
set -euo pipefail
project="$(cd "$(dirname "$0")/.." && pwd)"
home="$(mktemp -d)"
chmod 755 "$home"
daemons=()
trap 'kill "${daemons[@]}"; wait; rm -rf "$home"' EXIT
mkdir "$home"/{bin,state,spool,cluster,local}

export SLURM_CONF="$home/slurm.conf"
cat > "$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$home/munge.socket
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=8000
PartitionName=main Nodes=ALL Default=YES State=UP
CONF

# The executor drops SLURM_* from a job's environment, and srun would then search the network.
printf '#!/bin/sh\nSLURM_CONF=%q exec %q "$@"\n' "$SLURM_CONF" "$(command -v srun)" > "$home/bin/srun"
chmod +x "$home/bin/srun"
export PATH="$home/bin:$PATH"

mungekey --create --keyfile "$home/munge.key"
munged --foreground --force --key-file "$home/munge.key" --socket "$home/munge.socket" \
    --pid-file "$home/munge.pid" --seed-file "$home/munge.seed" 2> "$home/munge.log" &
daemons+=($!)
sleep 1
slurmctld -D > "$home/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D > "$home/slurmd.log" 2>&1 &
daemons+=($!)
for _ in $(seq 30); do
    [ "$(sinfo -h -o %t 2> /dev/null)" = idle ] && break
    sleep 1
done
[ "$(sinfo -h -o %t)" = idle ] || { tail "$home"/*.log; exit 1; }

# The command of docs/sweeps.md, on a SLURM that keeps no accounts.
mohoflow init "$home/cluster"
(cd "$home/cluster" && timeout 1200 snakemake --profile workflow/profiles/slurm) ||
    { find "$home/cluster/.snakemake/slurm_logs" -type f -exec tail -n 30 {} +; tail "$home"/*.log; exit 1; }
echo "SLURM ran $(scontrol -o show job | grep -c JobState=COMPLETED) jobs."
(cd "$home/local" && snakemake -s "$project/Snakefile" --cores 2 --quiet all)

python - "$home" <<'COMPARE'
import sys
from pathlib import Path

import xarray as xr

local, cluster = (Path(sys.argv[1], place, "results/tibet") for place in ("local", "cluster"))
for path in sorted(local.glob("*/*.nc")):
    other = cluster / path.relative_to(local)
    xr.testing.assert_allclose(xr.load_dataset(path), xr.load_dataset(other), rtol=1e-9, atol=1e-9)
    print("The same:", path.relative_to(local))
assert (local / "validation.csv").read_text() == (cluster / "validation.csv").read_text()
COMPARE
