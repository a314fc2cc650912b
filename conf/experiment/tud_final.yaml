# @package _global_
# Brings a distilled Thai model back to the treebank's conventions. Needs init, lexicon.tags and
# ends.text.
defaults:
  - override /data: tud

name: tud_final
data:
  everyday: 1
  batch_units: 800
  augment:
    retype: 0.5
    substitute: 0.05
model:
  lr: 1e-3
  anneal: ${trainer.max_epochs}
ends:
  units: 50000
trainer:
  max_epochs: 4
  check_every: 2
