defaults:
  - default

processes: auto  # one for each GPU, or two on a CPU; under torchrun, as many as it starts
