# ./run snakemake --workflow-profile profiles/slurm
# The checkout and the environment (FORCHHEIMER_CACHE) must be on a file system that the nodes share.
executor: slurm
jobs: 50
# Unlike sacct, this needs no accounting database.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 10
latency-wait: 60
rerun-incomplete: true
show-failed-logs: true
nolock: true
quiet: [host]
# These are for the jobs that make tables and figures. Each computation states its own needs.
default-resources:
  mem_mb: 2000
  runtime: 10
  # Add what your cluster requires:
  # slurm_account: my-account
  # slurm_partition: my-partition
