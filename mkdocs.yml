# The manual. docs/contributing.md says how to build it.
site_name: Refugia
site_description: Where should we close, how much can we catch, and what does that buy?
copyright: Refugia is under the MIT licence.
hooks: [manual/hooks.py]

theme:
  name: material
  custom_dir: manual/theme
  font: false # Nothing is fetched from the web, so that the site works from a folder.
  icon: { logo: material/fish }
  palette: { primary: custom, accent: custom }
  features:
    - content.code.copy
    - navigation.footer
    - navigation.indexes
    - navigation.tabs
    - search.highlight
    - toc.follow
extra_css: [assets/manual.css]
extra:
  polyfills: [assets/iframe-worker.js]

plugins:
  - search:
      separator: '[\s\-,:;!=\[\]()"`/]+|\.(?!\d)'
  - offline

markdown_extensions:
  - admonition
  - attr_list
  - md_in_html
  - pymdownx.details
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/demo.md
      - tutorials/first-study.md
      - tutorials/bycatch.md
      - tutorials/python.md
      - Gallery:
          - gallery/index.md
          - Refuges and two fleets: gallery/aleutian-fleets.md
          - Refuges for a rockfish: gallery/aleutian-shortraker.md
          - Tags and exclusion zones: gallery/atka-mackerel.md
          - Catch advice: gallery/bsai-shortraker.md
          - Bycatch and discards: gallery/bycatch.md
          - A catchability prior: gallery/catchability.md
          - An accepted assessment: gallery/outside-assessment.md
          - Management strategies: gallery/strategies.md
  - How-to guides:
      - Get started:
          - guides/install.md
          - guides/choosing.md
          - guides/report.md
          - guides/editor.md
          - guides/python.md
          - guides/upgrading.md
      - Work with closures:
          - guides/explorer.md
          - guides/closures.md
          - guides/boundaries.md
          - guides/marxan.md
          - guides/confidentiality.md
      - Start from an assessment:
          - guides/outside-assessments.md
          - guides/stock-synthesis.md
          - guides/catch-options.md
      - Coming from:
          - guides/from-sdmtmb.md
          - guides/from-rema.md
          - guides/from-jabba.md
          - guides/from-marxan.md
          - guides/from-marlin.md
      - Go further:
          - guides/speed.md
          - guides/large-runs.md
          - contributing.md
  - Methods:
      - Design closures:
          - methods/networks.md
          - methods/protection.md
          - methods/optimised-networks.md
          - methods/fishery.md
      - See what fleets do:
          - methods/fleets.md
          - methods/fleet-futures.md
          - methods/fleet-model.md
      - Assess a stock:
          - methods/delay-difference.md
          - methods/production.md
          - methods/state-space-production.md
          - methods/gompertz-kalman.md
          - methods/random-walk.md
          - methods/inference.md
          - methods/status.md
          - methods/diagnostics.md
      - Give advice:
          - methods/advice.md
          - methods/reference-points.md
      - Look ahead:
          - methods/projections.md
          - methods/serial-depletion.md
          - methods/strategies.md
          - methods/operating-models.md
          - methods/rebuilding.md
          - methods/optimal-rule.md
          - methods/closure-experiment.md
      - Feed a study:
          - methods/density.md
          - methods/density-maps.md
          - methods/survey-biomass.md
          - methods/tagging.md
          - methods/catchability.md
      - Use a field method:
          - methods/transects.md
          - methods/mammal-status.md
          - methods/vulnerability.md
          - methods/catch-rates.md
          - methods/life-history.md
          - methods/radiocarbon.md
          - methods/stereo.md
      - Check the methods:
          - validation.md
          - benchmarks.md
  - Reference:
      - reference/study-file.md
      - reference/settings.md
      - reference/commands.md
      - reference/python.md
      - reference/inputs.md
      - reference/publishers.md
      - reference/results.md
      - reference/limits.md
      - architecture.md
