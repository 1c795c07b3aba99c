# The default study: five simulated patients. config/README.md lists every key.
samples: config/samples.tsv
methods: [paa, pga, auto]
report:
  title: Simulated prostates
