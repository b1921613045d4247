# `make docs` builds the manual into site/. It loads nothing from the internet.
site_name: orestat
site_description: From drillholes to a resource table
strict: true
use_directory_urls: false # so that the pages also open from a folder

theme:
  name: material
  font: false # the default fonts would be fetched from Google
  palette:
    primary: blue grey
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - search.highlight

# Only what a repository's page also shows.
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - index.md
  - Start:
      - tutorial.md
      - gallery.md
      - choosing.md
      - page.md
  - Prepare the data:
      - drillholes.md
      - meshes.md
      - statistics.md
      - top-cuts.md
      - proportional-effect.md
      - variograms.md
      - structures.md
      - angles.md
  - Estimate:
      - neighbourhood.md
      - kriging.md
      - cokriging.md
      - lognormal.md
      - multigaussian.md
      - checks.md
  - Report:
      - resources.md
      - tonnes.md
      - support.md
      - recoverable.md
      - grade-control.md
      - simulation.md
  - Reference:
      - requests.md
      - files.md
      - reading-files.md
      - workbooks.md
      - model-formats.md
      - reports.md
      - command-line.md
      - integration.md
      - jobs.md
      - glossary.md
      - bibliography.md
  - Run the service:
      - deployment.md
      - many-machines.md
      - security.md
      - settings.md
  - About:
      - validation.md
      - performance.md
      - architecture.md
