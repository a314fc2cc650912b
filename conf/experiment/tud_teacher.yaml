# @package _global_
defaults:
  - override /data: tud
  - override /lexicon: th
  - override /encoder: teacher

name: tud_teacher
data:
  batch_units: 700
model:
  dropout: 0.2
  lr: 2e-3
trainer:
  max_epochs: 8
  check_every: 2
