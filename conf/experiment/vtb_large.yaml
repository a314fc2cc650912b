# @package _global_
# The bundled vi-large, which also teaches the bundled vi.
defaults:
  - override /data: vtb
  - override /lexicon: vi
  - override /encoder: xlmr

name: vtb_large
data:
  derive_phrases: false
  learn_dev: 0.8
  everyday: 1
  batch_units: 400
lexicon:
  drop_vectors: true
model:
  dropout: 0.2
  entry_size: 64
  lr: 2e-3
  anneal: 5
  average: 0.99
trainer:
  max_epochs: 5
  check_every: 5
