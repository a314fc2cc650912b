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
  units: 600000
  epochs: 15
  passes: 5
  credit: >-
    the lexicon's Wikipedia text, parsed by `+experiment=vtb_teacher`, which fine-tunes
    XLM-R base (Conneau and others, MIT licence) on the train split
trainer:
  max_epochs: 28
  check_every: 1
  patience: 6
