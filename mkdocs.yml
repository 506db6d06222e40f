site_name: np-material
site_description: Grain boundary network plasticity as a finite-element material
use_directory_urls: false  # site/ can then be read from disk

exclude_docs: |
  *.py
  __pycache__/

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

plugins:
  - search

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # Anchors as GitHub makes them, so that links work in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - index.md
  - install.md
  - tutorial.md
  - demos.md
  - presets.md
  - How to:
      - how-to/material-point.md
      - how-to/experiments.md
      - how-to/evolution.md
      - how-to/calibrate.md
      - how-to/rule.md
      - how-to/hardening.md
      - how-to/own-weak-form.md
      - how-to/umat.md
      - how-to/other-hosts.md
      - how-to/restart.md
      - how-to/docker.md
      - how-to/cluster.md
  - Reference:
      - reference/command-line.md
      - reference/case-file.md
      - reference/results.md
      - reference/warnings.md
      - reference/microstructures.md
      - reference/generators.md
      - reference/boundaries.md
      - reference/meshes.md
      - reference/limits.md
      - reference/tables.md
      - reference/api.md
      - reference/fem.md
      - reference/fem-api.md
      - reference/statev.md
  - Background:
      - theory.md
      - film-model.md
      - increments.md
      - paper.md
      - verification.md
      - performance.md
      - architecture.md
