# snakemake --profile profiles/slurm
# Add your site's `slurm_account` and `slurm_partition` under `default-resources`.
executor: slurm
jobs: 50
cores: 8  # of each cell
latency-wait: 60
set-resources:
  cell:
    slurm_extra: "'--exclusive'"
  reference:
    slurm_extra: "'--exclusive'"
  rematch:
    slurm_extra: "'--exclusive'"
