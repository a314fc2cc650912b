# @package _global_
# Carries a Vietnamese model on to everyday text. Needs init, lexicon.tags, diacritics,
# distil.teacher and distil.text.
defaults:
  - override /data: vtb

name: vtb_everyday
data:
  learn_dev: 0.8
  everyday: 1
  batch_units: 700
  augment:
    lower: 0.12
    unpunctuated: 0.2
    unaccented: 0.02
    substitute: 0.04
model:
  lr: 2e-3
  new_names_boost: 2
  anneal: ${trainer.max_epochs}
distil:
  units: 250000
  epochs: 8
  passes: 4
trainer:
  max_epochs: 8
  check_every: 2
