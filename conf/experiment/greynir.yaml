# @package _global_
defaults:
  - override /data: greynir

name: greynir
trainer:
  max_epochs: 12
