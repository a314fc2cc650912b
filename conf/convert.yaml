# vnparse convert input=VietTreebank output=vndt.conll to=vndt
# vnparse convert input=vi_vtb-ud-train.conllu to=brackets

input: null           # a file, a folder, a glob, or - for stdin
input_format: auto    # brackets, conllu, conllx, mst or json; auto goes by suffix, then content
scheme: viettreebank  # tags, heads and label rules of brackets: viettreebank (as in VnDT 1.1),
                      # viettreebank-paper (as its paper words them), greynir or a TOML file
strict: false         # stop at the first damaged bracketed tree, rather than skip it
encoding: null        # a legacy encoding, such as windows-1258 or tis-620; Unicode needs none
max_depth: 500        # brackets that nest deeper count as damaged
output: null          # a file; by default, stdout
to: null              # vndt, conllu, conllx, mst, brackets, words, json, html or tree; by default, by suffix
