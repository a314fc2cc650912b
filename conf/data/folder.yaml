name: treebank
root: null         # a file or folder of CoNLL-U, CoNLL-X, MSTParser or bracket files
language: auto     # vi, th, han or generic (a file in vnparse/text/languages); auto goes by the letters
credit: null       # for the model card
download: null
demonstration: false   # with no data, train on stand_in or, failing that, on the embedded sample
stand_in: null         # an open UD treebank, from which trees in the scheme are derived
scheme: viettreebank   # converts brackets to dependencies: viettreebank, greynir or a TOML file
strict: false          # stop at the first damaged bracketed tree, rather than skip it
encoding: null         # a legacy encoding, such as windows-1258 or tis-620; Unicode needs none
max_depth: 500         # brackets that nest deeper count as damaged
derive_phrases: false  # also learn phrase trees, derived from Universal Dependencies
tags: predicted        # gold: the model also learns to use the XPOS of its input (keep_tags)
folds: 10
fold: null             # pool all files and test on this fold, counting from 0
report_test: false     # end with the VnDT paper's scores on the test split
complements: null      # the labels that fill a slot of a DIG tree; by default, those of UD and VnDT
limit: null            # train on only this many sentences, the same ones whatever the seed
learn_dev: null    # move this share of the dev split into train
everyday: null     # also learn this share of vnparse's model-labelled everyday trees (vi and th)
batch_units: 640
augment:           # the share of examples that are
  join: 0.2        #   two or three sentences joined into one
  retype: 0.5      #   spaced as people type
  lower: 0.08      #   in lower case
  upper: 0.03      #   in upper case
  unpunctuated: 0.1  # without their final mark
  unaccented: null   # without diacritics
  confused: null     # with some wrong diacritics, as a restorer leaves them
  substitute: null   # and the share of content words that a word from lexicon.tags replaces
