usage:
  mandatory-flags:
    desc: First install this repository with pip into the environment that runs Snakemake.
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true
