# What paa needs, for conda or mamba. Then, in this folder: pip install --no-deps .
name: paa
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - defusedxml>=0.7.1
  - filelock>=3.12
  - fonttools>=4.53
  - jinja2>=3.1
  - jsonschema>=4.18
  - markupsafe>=2.1.2
  - matplotlib-base>=3.8.4
  - nibabel>=5.3
  - numpy>=2.4.5
  - openpyxl>=3.1.3
  - pandas>=2.3.3
  - pillow>=10.1
  - plotly>=6.0
  - psutil>=5.9
  - pydicom>=3.0.1
  - pyyaml>=6.0.3
  - rich>=13.9
  - scikit-image>=0.25
  - scikit-learn>=1.6
  - scipy>=1.16
  - trimesh>=4.6
  # conda-forge has no Snakemake, and its pynrrd needs a NumPy below 2.
  - pip:
      - pynrrd>=1.1.1
      - snakemake[reports]>=9.27,<10
      - snakemake-executor-plugin-slurm>=2.8
      - snakemake-interface-executor-plugins>=9.4
      - snakemake-interface-logger-plugins>=2.1
