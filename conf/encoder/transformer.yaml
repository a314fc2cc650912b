kind: transformer
name: FacebookAI/xlm-roberta-base  # any Hugging Face encoder, by name or folder
window: 256  # subwords that it reads at once
size: 160    # of the LSTM on top, in each direction
lr: 4e-5     # for the pretrained layers; its embeddings stay frozen
lr_decay: null  # each pretrained layer learns this many times as fast as the one above it
frozen: null    # how many of the lowest layers do not learn
depth: null     # keep only this many of the lowest layers
