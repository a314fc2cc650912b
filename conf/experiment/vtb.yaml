# @package _global_
defaults:
  - override /data: vtb
  - override /lexicon: vi

name: vtb
