kind: neural
loss: crf                 # crf: gold words and tree against the whole lattice
                          # local: each gold word picks its head; suits crossing arcs
lattice_density: 2        # crf: candidates for each word of the training lattice
lattice_word_weight: 0    # crf: how much span scores help; less makes the arcs judge words
word_cost: null           # crf: the gold tree must beat a rival by this much for each wrong word
arc_cost: null            # crf: and by this much for each wrong arc
supertags: auto           # dig, ltag or both: predicted elementary trees feed the arc and label
                          # scorers. auto means dig, except to resume a run begun with none
constraints: null         # soft or hard: train under a grammar's penalties, or its masks too
grammar: null             # that grammar: dig, which is the default, or ltag
lr: 3e-3
anneal: null              # the learning rate falls to a twentieth over this many epochs
new_names_boost: null     # the layers that name tags, labels and words learn this many times as fast
learn_ends: null          # false leaves sentence ends as the model of init= has learned them
retain: null              # true guards what the model of init= knows, by rehearsal and averaging
weight_decay: 0.05
average: 0.995            # decay of the running average of weights, which is what parses
dropout: 0.35
entry_dropout: 0.15       # how often training hides what is known about a span
entry_size: 128
span_size: 64
word_size: 256
arc_size: 128
label_size: 40
phrase_size: 128
