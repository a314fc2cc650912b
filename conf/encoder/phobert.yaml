# Untested: this encoder has never been run with vnparse. It was pretrained on segmented words, and
# is given single syllables here, since the words are still to be found.
defaults:
  - teacher

name: vinai/phobert-base
depth: null
frozen: null
lr: 6e-5
