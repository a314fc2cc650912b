# vnparse info

device: auto  # the device to report on: auto, cpu, cuda or mps
