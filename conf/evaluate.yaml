# vnparse evaluate gold=test.conllu pred=parsed.conllu
# vnparse evaluate gold=test.brackets pred=parsed.brackets

gold: null          # the treebank: dependencies, or brackets for EVALB's measures
pred: null          # the same text as parsed; its words and sentences may differ
encoding: null      # a legacy encoding, such as windows-1258 or tis-620; Unicode needs none
max_depth: 500      # refuse brackets that nest deeper than this
output: null        # a file; by default, stdout
format: table       # table or json
punctuation: false  # count punctuation in EVALB's measures
