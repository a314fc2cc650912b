max_epochs: 60
check_every: 3   # epochs between parses of the dev text
patience: 4      # checks without a better dev LAS before stopping
device: auto
threads: null
precision: auto  # bf16 or fp32; auto means bf16 where the hardware has it
progress: true
processes: 1     # on this machine, each with its share of the batches; auto means one for each GPU
tensorboard: false  # log for TensorBoard too
