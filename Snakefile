include: "workflow/Snakefile"


# Snakemake takes its handlers and its default target from this file only.
onstart:
    housekeeping.start()


rule study:
    default_target: True
    input:
        rules.all.input,
