# As much of XLM-R as a CPU can fine-tune. With a GPU, try encoder.depth=null encoder.frozen=null.
defaults:
  - transformer

depth: 8
frozen: 4
lr: 1.5e-4
lr_decay: 0.85
size: 200
