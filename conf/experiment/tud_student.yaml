# @package _global_
# Needs distil.teacher and distil.text.
defaults:
  - tud

name: tud_student
model:
  lr: 4e-3
  dropout: 0.2
  entry_dropout: 0.1
  entry_size: 96
  word_size: 192
  arc_size: 96
  label_size: 24
distil:
  units: 2250000
  longest: 200
  epochs: 12
  passes: 3
  credit: the raw text of `distil.text`, parsed by `distil.teacher`
trainer:
  max_epochs: 22
  check_every: 1
  patience: 6
