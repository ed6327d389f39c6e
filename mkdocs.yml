# `make docs` builds the manual into site/. Its pages load nothing from the network.
site_name: auction-engine
site_description: Exact, explained and checkable clearing of demand response and capacity auctions
strict: true
use_directory_urls: false # So that the links also work in a site that is opened from disk.
exclude_docs: |
  theme/*.py
  __pycache__/
watch: [README.md, CONTRIBUTING.md, auction_engine]

validation:
  nav:
    omitted_files: warn
  links:
    anchors: warn
    absolute_links: warn
    unrecognized_links: warn

theme:
  name: material
  font: false # The theme's own fonts would come from the network.
  icon:
    logo: material/gavel
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight, toc.follow]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: blue grey
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue grey
extra_css: [theme/manual.css]

hooks: [docs/theme/hooks.py]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/theme/docstrings.py]
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
              returns_named_value: false
              returns_multiple_items: false
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            line_length: 80
            inherited_members: true
            members_order: source
            filters: ["!^_"]

nav:
  - Start: index.md
  - Guides:
      - For an operator: guides/operator.md
      - For a bidder: guides/bidder.md
      - For a market designer: guides/designer.md
  - Glossary: glossary.md
  - Using the engine:
      - commands.md
      - python.md
      - python-reference.md
      - service.md
      - sealed-bids.md
  - Auction rules:
      - rules.md
      - product.md
      - market-designs.md
      - rule-sets.md
  - Inputs:
      - offers.md
      - settings.md
      - tables.md
      - series.md
  - Results and checks:
      - results.md
      - Publishing: publishing.md
      - audit.md
  - Models and studies:
      - priority-pricing.md
      - power-system.md
      - adequacy.md
      - demand-curve.md
      - equilibrium.md
      - shedding.md
      - studies.md
  - Background:
      - method.md
      - benchmarks.md
      - references.md
      - architecture.md
      - contributing.md
      - Licence: licence.md
