format: jb-book
root: index
parts:
  - caption: The papers
    chapters:
      - file: chapters/holland2008
