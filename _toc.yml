format: jb-book
root: index
parts:
  - caption: The papers
    chapters:
      - file: chapters/holland2008
  - caption: The package
    chapters:
      - file: docs/simulating
      - file: docs/sweeps
      - file: docs/studies
      - file: docs/developing
