"""Every rule runs this, which calls the function of `paa` that the rule names."""

from paa.runner.job import run_job

job = globals()["snakemake"]
run_job(dict([*job.input.items(), *job.output.items()]), dict(job.params.items()), job.log[0])
