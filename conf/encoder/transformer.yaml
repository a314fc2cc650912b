kind: transformer
name: FacebookAI/xlm-roberta-base  # any Hugging Face encoder, by name or folder
window: 256  # subwords that it reads at once
size: 160    # of the LSTM on top, in each direction
lr: 4e-5     # for the pretrained layers; its embeddings stay frozen
lr_decay: null  # each pretrained layer learns this many times as fast as the one above it
frozen: null    # how many of the lowest layers do not learn
depth: null     # keep only this many of the lowest layers
revision: null  # a commit of the encoder on the hub
adapter: null   # {rank: 16, above: 3} trains and stores only low-rank adapters, above three layers
mixed_layers: null  # read a learned mix of this many top layers, and not the last alone
preparation: auto   # of the text: plain, phobert or wangchanberta; auto goes by the name
