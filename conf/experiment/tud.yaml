# @package _global_
defaults:
  - override /data: tud
  - override /lexicon: th

name: tud
