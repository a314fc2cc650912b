# @package _global_
# VnDT or VietTreebank in data.root. Without that, trees derived from UD Vietnamese-VTB stand in.
defaults:
  - override /data: vndt
  - override /lexicon: vi

name: vndt
model:
  constraints: auto  # soft, except for a log-linear model or to resume a run begun without them
trainer:
  max_epochs: auto  # 30, or 15 on the stand-in, whose dev score stops rising by then
