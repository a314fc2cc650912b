defaults:
  - default

device: cuda
check_every: 1
patience: 12
