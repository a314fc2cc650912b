# @package _global_
defaults:
  - override /data: vtb
  - override /lexicon: vi
  - override /model: loglinear

name: vtb_loglinear
trainer:
  max_epochs: 6
  check_every: 2
