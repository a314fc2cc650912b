# @package _global_
# Carries a Vietnamese model on to everyday text. Needs init, lexicon.tags, diacritics,
# distil.teacher and distil.text.
defaults:
  - override /data: vtb

name: vtb_everyday
data:
  scheme: viettreebank-bundled  # the argument table of the bundled LTAG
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
  units: 180000
  epochs: 8
  passes: 5
trainer:
  max_epochs: 8
  check_every: 2
