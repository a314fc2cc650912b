# vnparse evaluate gold=test.conllu pred=parsed.conllu

gold: null     # the treebank: CoNLL-U, CoNLL-X, or MSTParser's format if named *.mst
pred: null     # the same text as parsed; its words and sentences may differ
output: null   # a file; by default, stdout
format: table  # table or json
