# @package _global_
defaults:
  - override /data: tud
  - override /lexicon: th
  - override /model: loglinear

name: tud_loglinear
trainer:
  max_epochs: 3
  check_every: 1
