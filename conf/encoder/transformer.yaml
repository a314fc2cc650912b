kind: transformer
name: FacebookAI/xlm-roberta-base  # any Hugging Face encoder, by name or folder
window: 256  # subwords that it reads at once
size: 160    # of the LSTM on top, in each direction
lr: 4e-5     # for the pretrained layers; its embeddings stay frozen
