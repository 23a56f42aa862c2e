# The manual as a site: `mkdocs serve`, or `mkdocs build`. A broken link fails the build.
site_name: windmap
site_description: From weather-station wind records to a national wind map
strict: true
use_directory_urls: false  # so that it also opens from a disk
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # no request to another host
  palette:
    primary: blue grey
  features: [navigation.sections, content.code.copy]

markdown_extensions:
  - pymdownx.superfences
  - pymdownx.snippets:
      check_paths: true
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            docstring_section_style: list
            extensions: [scripts/api_docstrings.py]
            filters: ["!^_"]
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            show_signature: false
            heading_level: 3

nav:
  - index.md
  - Tasks:
      - app.md
      - walkthrough.md
      - download.md
      - making-a-map.md
      - inputs.md
      - layouts.md
      - shortlist.md
      - potential.md
      - months.md
      - hours.md
      - outputs.md
      - python.md
  - Methods:
      - methods.md
      - height.md
      - model.md
      - following-k.md
      - papers.md
      - accuracy.md
      - performance.md
  - Reference:
      - options.md
      - api.md
      - glossary.md
      - contributing.md
      - credits.md
