# What the rules share. It has no outputs, so it never runs itself.
rule step:
    log:
        "results/logs/step.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **one_fit.resources,
    script:
        "../scripts/step.py"
