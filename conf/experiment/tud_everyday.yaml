# @package _global_
# Carries a Thai model on to everyday text. Needs init, lexicon.tags and ends.text.
defaults:
  - override /data: tud

name: tud_everyday
data:
  everyday: 1
  batch_units: 900
  augment:
    retype: 0.5
    substitute: 0.1
model:
  lr: 2e-3
  new_names_boost: 2
  anneal: ${trainer.max_epochs}
ends:
  units: 200000
trainer:
  max_epochs: 10
  check_every: 2
