site_name: alb-workbench
use_directory_urls: false  # The site then opens from disk too.
strict: true
theme:
  name: readthedocs
  highlightjs: false  # It would be loaded from the network.
extra_css: [site.css]
hooks: [docs/site_pages.py]
exclude_docs: "*.py"
markdown_extensions: [pymdownx.superfences, {pymdownx.highlight: {noclasses: true}}]
validation:
  anchors: warn
  omitted_files: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_unknown_params: false}
            heading_level: 3
            separate_signature: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false
nav:
  - Introduction: index.md
  - Guide: [problems.md, trade-offs.md, files.md, studies.md, statistics.md, extending.md, teaching.md]
  - Methods and results: [algorithms.md, replication.md, benchmarks.md]
  - Reference: [python.md, reference.md, glossary.md, bibliography.md]
  - Project: [upgrading.md, contributing.md, architecture.md]
