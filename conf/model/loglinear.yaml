kind: loglinear
loss: crf         # crf: gold words, tags and tree against the whole lattice
                  # local: the paper's two-class model of links between gold words
lattice_density: 2
lattice_word_weight: 0.3
supertags: auto   # dig: features from the elementary trees that each word most often anchors.
                  # auto means dig, except to resume a run begun with none
feature_bits: 21  # the arc features are hashed into this many bits
lr: 0.01
weight_decay: 0.1
average: 0.99
anneal: null           # these four are as in neural.yaml
new_names_boost: null
learn_ends: null
retain: null
