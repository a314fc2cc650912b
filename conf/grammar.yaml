# vnparse grammar kind=pcfg input=VietTreebank output=grammar
# vnparse grammar kind=dig input=train.conllu output=grammar

input: null           # a file, a folder, a glob, or - for stdin
input_format: auto    # brackets, conllu, conllx, mst or json; auto goes by suffix, then content
scheme: viettreebank  # tags, heads and LTAG tables of brackets: viettreebank, greynir or a TOML file
strict: false         # stop at the first damaged bracketed tree, rather than skip it
encoding: null        # a legacy encoding, such as windows-1258 or tis-620; Unicode needs none
max_depth: 500        # brackets that nest deeper count as damaged
output: null          # a folder, which gets grammar.KIND and an LTAG's report; by default, stdout
kind: pcfg            # pcfg, ltag or dig

# pcfg
lexical: false        # generate words, not just tags
functions: false      # keep function tags such as -SUB
vertical: 1           # 2 marks each phrase with its parent, 3 with its grandparent too
horizontal: null      # remember only this many earlier sisters; by default, all

# ltag
merge_labels: false   # treat WHNP as NP, SQ as S and so on, as the scheme says

# dig
complements: null     # the labels that fill slots, as in nsubj,obj; by default, those of UD and VnDT
