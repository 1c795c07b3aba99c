# One machine, all its cores. Add `resources: {mem_mb: 16000}` to cap the memory of running jobs.
cores: all
rerun-incomplete: true
keep-going: true
