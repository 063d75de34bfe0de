# The manual as a site: `make docs`. Neither building it nor reading it needs a network.
site_name: wsgp
site_dir: build/site
strict: true
use_directory_urls: false  # so that the pages open straight from the disk
hooks: [.ci/site_hooks.py]
watch: [README.md, wsgp_core]

nav:
  - Home: index.md
  - Use it:
      - tutorial.md
      - data.md
      - maps.md
      - climate.md
      - correcting.md
      - trust.md
      - conventions.md
  - Understand the models:
      - model.md
      - model-predictions.md
      - local-model.md
  - Teach:
      - lesson.md
      - serving.md
  - Look up:
      - interface.md
      - reference.md
      - agencies.md
  - Change or check it:
      - architecture.md
      - real-files.md
      - results.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # The theme's own fonts would come from the network.
  features: [content.code.copy, navigation.footer, navigation.sections, toc.integrate]

markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true
      # The same anchors as on GitHub, Greek letters included.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
