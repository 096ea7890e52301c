name: dcfunm
channels: [conda-forge, nodefaults]
dependencies:
  - python>=3.11,<3.14  # on 3.14, Snakemake's immutables has no wheel
  - make
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .
