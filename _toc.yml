format: jb-book
root: index
parts:
  - caption: The papers
    chapters:
      - file: chapters/holland2008
      - file: chapters/anderson2018
      - file: chapters/pedersen2016
      - file: chapters/lawton2024
      - file: chapters/keitt1997
  - caption: Your own system
    chapters:
      - file: chapters/landscape
  - caption: The package
    chapters:
      - file: docs/simulating
      - file: docs/sweeps
      - file: docs/studies
      - file: docs/files
      - file: docs/rivers
      - file: docs/continuation
      - file: docs/cross-diffusion
      - file: docs/lattice
      - file: docs/developing
