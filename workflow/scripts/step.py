"""Every rule runs this, which calls the step that the rule names."""

from paa.runner.job import run_script

run_script(globals()["snakemake"])
