site_name: qharness
strict: true
use_directory_urls: false
exclude_docs: /remake/
extra_css: [style.css]
hooks: [docs/remake/offline.py]

theme:
  name: readthedocs
  highlightjs: false  # It would come from another host.
  navigation_depth: 2

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Overview: index.md
  - tutorial.md
  - How to:
      - how-to/capture.md
      - how-to/prng.md
      - how-to/quantum.md
      - how-to/plugin.md
      - how-to/runs.md
  - Reference:
      - Commands: reference/commands.md
      - Plugins and their options: reference/plugins.md
      - reference/results.md
      - reference/formats.md
      - Python API: reference/api.md
      - Limits: reference/limits.md
      - glossary.md
  - Methods:
      - methods/verdicts.md
      - methods/generators.md
      - methods/extractors.md
      - methods/batteries.md
      - methods/stream.md
      - methods/standards.md
      - methods/symbols.md
      - methods/paper.md
  - Project:
      - performance.md
      - upgrading.md
      - architecture.md
