# @package _global_
# Carries a Thai model on to everyday text. Needs init, lexicon.tags, ends.text, distil.teacher and
# distil.text.
defaults:
  - override /data: tud

name: tud_everyday
data:
  everyday: 1
  batch_units: 1400
  augment:
    retype: 0.65
    substitute: 0.1
model:
  lr: 3e-3
  new_names_boost: 2
  anneal: ${trainer.max_epochs}
distil:
  units: 2250000
  longest: 200
  epochs: 6
  passes: 2
ends:
  units: 100000
trainer:
  max_epochs: 7
  check_every: 1
  patience: 7
