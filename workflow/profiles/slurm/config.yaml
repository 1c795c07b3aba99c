# Memory and time come from the rules. docs/cluster.md says how to add a partition or an account.
executor: slurm
jobs: 50
# The most that one submitted group of steps takes; its other steps wait their turn.
cores: 2
group-components:
  voxels: 50
  ingest: 20
  models: 20
  report: 10
# Each attempt asks for twice the memory and time.
retries: 2
latency-wait: 60
rerun-incomplete: true
keep-going: true
