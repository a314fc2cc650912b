# @package _global_
# What init=MODEL does when no other experiment is named: a short, gentle run.
name: finetune
data:
  batch_units: 320
model:
  lr: 1e-3
  new_names_boost: 5
  weight_decay: 0
  anneal: ${trainer.max_epochs}
  retain: true
  learn_ends: false
trainer:
  max_epochs: 12
  check_every: ${trainer.max_epochs}  # so that the held-out trees choose nothing
