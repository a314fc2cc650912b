# @package _global_
defaults:
  - override /data: vndt
  - override /lexicon: vi

name: vndt
trainer:
  max_epochs: 30
