format: jb-book
root: index
parts:
  - caption: The papers
    chapters:
      - file: chapters/holland2008
      - file: chapters/lawton2024
      - file: chapters/keitt1997
  - caption: The package
    chapters:
      - file: docs/simulating
      - file: docs/sweeps
      - file: docs/studies
      - file: docs/cross-diffusion
      - file: docs/lattice
      - file: docs/developing
