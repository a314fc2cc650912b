defaults:
  - folder
  - sources@stand_in: vtb

name: vndt
language: vi
demonstration: true
report_test: true
augment:
  join: 0  # its sentences are long enough
