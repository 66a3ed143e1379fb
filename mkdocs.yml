site_name: roofplan
site_dir: build/site
use_directory_urls: false # so that the site opens from disk
strict: true
hooks: [.ci/site_hooks.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false # it would come from the network
  navigation_depth: 2
extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/typed] # the five folders in their installed shape, as `make setup` links them
          options:
            show_root_toc_entry: false
            filters: public
            show_source: false
            show_labels: false
            show_attribute_values: false
            show_bases: false
            separate_signature: true
            line_length: 80
            docstring_options: { returns_multiple_items: false, returns_named_value: false }

nav:
  - Overview: index.md
  - Tutorial: tutorial.md
  - How to plan:
      - how-to/warehouse.md
      - how-to/lidar.md
      - how-to/city.md
  - Inputs:
      - fetch.md
      - buildings.md
      - LiDAR and hills: surface.md
      - weather.md
      - demand.md
      - tables.md
  - Design:
      - method.md
      - layout.md
      - strings.md
      - own-layout.md
  - Decisions:
      - presets.md
      - tariffs.md
      - money.md
      - selection.md
  - Results:
      - report.md
      - exports.md
      - outputs.md
  - Cities:
      - city.md
      - potential.md
  - Beyond PV:
      - flex.md
      - allocate.md
      - crops.md
      - hub.md
      - books.md
  - Look up:
      - settings.md
      - python.md
  - Evidence:
      - validation.md
      - data-sets.md
      - speed.md
      - paper.md
  - Development: development.md
