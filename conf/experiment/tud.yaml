# @package _global_
defaults:
  - override /data: tud
  - override /lexicon: th

name: tud
model:
  dropout: 0.3
encoder:
  layers: 3
trainer:
  max_epochs: 30
