# `make docs` builds the manual into site/. Neither the build nor the site contacts any host.
site_name: rrm
site_description: Random Rule Models, which explain choices between lotteries by named decision rules
strict: true
use_directory_urls: false # so that the pages also open straight from the disk
exclude_docs: "*.py"
hooks: [docs/site/hooks.py]
extra_css: [site/style.css]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # or it would load web fonts
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

markdown_extensions:
  - tables
  - toc: {permalink: true, toc_depth: 3}
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight: {pygments_lang_class: true}
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_signature_annotations: false
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Start:
      - index.md
      - install.md
      - example.md
      - tutorial.md
  - Your study:
      - plan.md
      - tables.md
      - mappings.md
      - exports.md
      - lab.md
      - report.md
      - groups.md
      - people.md
      - writing.md
  - Further:
      - predict.md
      - effects.md
      - datasets.md
      - studies.md
      - rules.md
      - fitting.md
      - sweeps.md
      - mlflow.md
      - notebooks.md
      - r.md
  - Methods:
      - model.md
      - likelihood.md
      - prospect.md
      - sampler.md
      - checks.md
      - catalogue.md
      - validation.md
      - paper.md
      - readings.md
      - beyond.md
  - Reference:
      - glossary.md
      - configuration.md
      - output.md
      - api.md
      - performance.md
      - bibliography.md
  - Developers:
      - plugins.md
      - architecture.md
      - development.md
