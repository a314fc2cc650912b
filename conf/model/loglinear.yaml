kind: loglinear
feature_bits: 21  # the arc features are hashed into this many bits
lr: 0.02
weight_decay: 0.1
average: 0.99
