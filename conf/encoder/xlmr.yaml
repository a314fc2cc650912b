# All twelve layers of XLM-R base. Only adapters learn, so a model takes megabytes, not a gigabyte.
defaults:
  - transformer

revision: e73636d4f797dec63c3081bb6ed5c7b0bb3f2089
adapter:
  rank: 16
  above: 4
mixed_layers: 7
lr: 6e-4
size: 200
