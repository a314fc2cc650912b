# @package _global_
# The bundled th-large, which also teaches the bundled th.
defaults:
  - override /data: tud
  - override /lexicon: th
  - override /encoder: xlmr

name: tud_large
data:
  everyday: 1
  batch_units: 350
lexicon:
  drop_vectors: true
model:
  dropout: 0.2
  entry_size: 64
  lr: 2e-3
  anneal: 7
  average: 0.99
ends:
  units: 30000
trainer:
  max_epochs: 7
  check_every: 7
