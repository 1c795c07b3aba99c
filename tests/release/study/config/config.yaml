simulated: true
methods: [pga, paa]
masks: {grid: 3x4}
validation: {components: [1, 2], jobs: 1}
compare: {covariates: [group], permutations: 99}
