name: treebank
root: null         # a folder with one *train* and one *dev* file: .conllu, .conll or .mst
language: vi       # a file in vnparse/text/languages: vi, th or generic
credit: null       # for the model card
download: null
batch_units: 640
augment:           # the share of examples that are
  join: 0.2        #   two or three sentences joined into one
  retype: 0.5      #   spaced as people type
  lower: 0.08      #   in lower case
  upper: 0.03      #   in upper case
  unpunctuated: 0.1  # without their final mark
