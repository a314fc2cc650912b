# vnparse train +experiment=vtb
# vnparse train init=vi data.root=mine.conllu
# vnparse train data.root=DIR data.language=vi
# vnparse train -m +experiment=vtb model.lr=1e-3,2e-3
# vnparse train -m +experiment=vtb +sweep=optuna "model.lr=interval(1e-3,5e-3)"
#
# The same command again resumes a run. Add `--cfg job` to see every key of the groups.

defaults:
  - data: folder      # the treebank and its augmentation
  - lexicon: none     # vectors and statistics of spans, from raw text
  - model: neural     # the scorers, the loss and the optimiser
  - encoder: lstm     # the neural model's encoder
  - trainer: default  # epochs, early stopping and hardware; gpu and ddp are presets
  - _self_

name: ${data.name}
init: null            # start from this model: vi, th, a model directory or a .ckpt
seed: 1
output: null          # the run's folder; by default, runs/NAME-FINGERPRINT
decoder: auto         # the model's default: lattice, eisner or mst. auto means lattice, unless
                      # the treebank has crossing arcs and mst wins on dev

distil:               # learn from a teacher's parses of raw text, and then from the treebank
  teacher: null       # a model directory or a .ckpt
  text: null          # raw text, one paragraph a line, shuffled
  credit: null        # for the model card
  units: 500000       # how many syllables or clusters the teacher parses
  longest: 80         # sentences with more units are left out
  epochs: 12          # the first so many epochs add the teacher's parses to the treebank
  passes: 6           # how often each of those parses is seen, in all

ends:                 # learn sentence ends from text without trees, in a language such as Thai
  text: null          # one sentence a line, in the order in which to join them
  units: 150000       # how many clusters of it each epoch reads
  credit: null        # for the model card

diacritics: null      # a restorer to put in the model, from scripts/recipes/train_diacritics.py

hydra:
  output_subdir: null
  run:
    dir: .
  sweep:
    dir: runs/sweep
    subdir: .
  job_logging:
    formatters:
      simple:
        format: "%(asctime)s %(message)s"
        datefmt: "%H:%M:%S"
    handlers:
      console:
        stream: ext://sys.stderr
      file:
        delay: true
    root:
      level: WARNING
      handlers: [console]
    loggers:
      vnparse:
        level: INFO
  hydra_logging:
    handlers:
      console:
        stream: ext://sys.stderr
