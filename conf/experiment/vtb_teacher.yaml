# @package _global_
defaults:
  - override /data: vtb
  - override /lexicon: vi
  - override /encoder: teacher

name: vtb_teacher
data:
  derive_phrases: false
  batch_units: 320
  augment:
    join: 0.35
model:
  dropout: 0.25
  lr: 2e-3
  average: 0.99
trainer:
  max_epochs: 8
  check_every: 4
