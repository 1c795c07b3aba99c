# The manual as a site. `make docs` builds it into site/, and `.venv/bin/mkdocs serve` shows it.
site_name: paa
site_description: Statistics on organ shape, from segmentations to a report
strict: true
use_directory_urls: false
exclude_docs: scripts/
hooks: [docs/scripts/hooks.py]
extra_css: [site.css]
extra_javascript: [search.js]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # The site then loads nothing from elsewhere.
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search: {separator: '[\s\-.,:/]+'}
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Overview: index.md
  - Tutorial: tutorial.md
  - Guides:
      - Start a study: drafting.md
      - Read segmentations: segmentations.md
      - Run a study: study.md
      - Compare groups: compare.md
      - Study a bone: bones.md
      - Compare dose and lesions: images.md
      - Study several organs: organs.md
      - Classify patients: classify.md
      - Score new scans: normative.md
      - Check and repair masks: repair.md
      - Compare raters: raters.md
      - Predict for a known patient: known-patient.md
      - Run on a cluster: cluster.md
      - Work in Python: python.md
  - Troubleshooting: troubleshooting.md
  - The method:
      - Concepts: concepts.md
      - Fitting masks: masks.md
      - Measurements: measures.md
      - Checks on the scans: checks.md
      - Statistical tests: statistics.md
      - Shape models: method.md
      - The paper: paper.md
      - Benchmarks: benchmarks.md
  - Reference:
      - Glossary: glossary.md
      - Commands: commands.md
      - Config: config.md
      - Input formats: formats.md
      - Results: results.md
      - Python API: api.md
      - Changelog: changelog.md
      - Contributing: contributing.md
      - Architecture: architecture.md
