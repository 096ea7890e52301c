"""From the configuration to the jobs that Snakemake runs."""
