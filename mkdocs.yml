site_name: rsfusp
site_description: Amoco's USP methods for Madagascar, from field files to a stack
use_directory_urls: false
hooks: [docs/site.py]
exclude_docs: |
  *.py
  __pycache__/
theme:
  name: material
  font: false
  features: [navigation.sections, search.highlight, content.code.copy]
plugins: [search, offline]
extra:
  polyfills: [iframe-worker.js]
markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Gallery: gallery.md
  - Land surveys:
      - The whole flow: line.md
      - Field files: tapes.md
      - Geometry: geometry.md
      - Refraction statics: refraction.md
      - Residual statics and phase: surface.md
      - Gain: gain.md
      - Deconvolution: deconvolution.md
      - Station tables: station-tables.md
  - Velocities, noise and shear:
      - Velocities: velocities.md
      - Picking by eye: xos.md
      - Multiples: optical.md
      - Marine interference: marine.md
      - Split shear waves: shear.md
  - Using it:
      - Everyday tools: tools.md
      - Python: python.md
      - With Madagascar: madagascar.md
      - Clusters: clusters.md
      - From USP: usp.md
      - Upgrading: upgrading.md
  - Look-up:
      - Reference: reference.md
      - File formats: formats.md
      - Text files: text-files.md
      - Performance: performance.md
  - The project:
      - Contributing: contributing.md
      - Architecture: architecture.md
      - Data and papers: credits.md
      - Licence: licence.md
