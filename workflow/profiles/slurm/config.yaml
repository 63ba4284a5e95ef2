# snakemake --profile workflow/profiles/slurm [--configfile ...]
# Needs the executor plugin: pip install snakemake-executor-plugin-slurm
executor: slurm
jobs: 100
cores: 64
local-cores: 2
latency-wait: 60
# By default the executor asks sacct, and waits for ever on a cluster that keeps no accounts.
slurm-status-command: squeue
# Most jobs take seconds.
slurm-init-seconds-before-status-checks: 5
seconds-between-status-checks: 5
keep-going: true
rerun-incomplete: true
# Threads, memory and time come from the rules. Add your site's own settings here:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
