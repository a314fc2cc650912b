# @package _global_
# Needs distil.teacher and distil.text.
defaults:
  - vtb

name: vtb_student
data:
  batch_units: 900
  augment:
    unaccented: 0.04
encoder:
  size: 128
model:
  lr: 4e-3
  dropout: 0.2
  entry_dropout: 0.1
  entry_size: 96
  word_size: 192
  arc_size: 96
  label_size: 24
distil:
  units: 1800000
  epochs: 15
  passes: 3
  credit: the raw text of `distil.text`, parsed by `distil.teacher`
trainer:
  max_epochs: 28
  check_every: 1
  patience: 6
