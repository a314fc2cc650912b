# vnparse parse ckpt=vi text="Tôi đang học tiếng Việt."
# vnparse parse news.txt --lang th -o news.conllu

ckpt: vi                 # vi, th, auto (picks one of those for each text), vi-large, th-large, a
                         # model directory or a Lightning .ckpt
input: null              # a file, a folder, a glob, or - for stdin
text: null               # the text itself, in place of input
encoding: null           # a legacy encoding, such as windows-1258 or tis-620; Unicode needs none
text_column: null        # where a table or JSON has its text; by default, in `text`, or else in the
                         # only column of prose
id_column: null          # where it has the ids to keep; by default, in `id` if there is one
output: null             # a file; by default, stdout
format: null             # conllu, json, html, tree (drawn in the terminal), brackets, words, conllx,
                         # mst, or a table (csv, tsv, xlsx); by default, by suffix or conllu
input_format: auto       # text (finds the sentences), lines (one sentence a line),
                         # words (as lines, with spaces between words and _ inside them), or conllu,
                         # conllx, mst, brackets, json (keep their words); html, markdown, srt, vtt,
                         # docx (their prose); csv, tsv, xlsx, records (JSON), for a table on stdin;
                         # auto goes by suffix and content
tree: true               # false finds only sentences and words, several times as fast
segmenter: small         # for tree=false: small, if the model has one, or encoder, which is slower
                         # and more accurate
decoder: null            # lattice (words and tree together), eisner (words, then the tree),
                         # mst (as eisner, and arcs may cross); by default, the model's own.
                         # cyk (neural), pcfg and ltag (grammars) add a phrase tree to that
k: 1                     # analyses for each sentence, best first
rescore: false           # rerank the ten best analyses with a tag trigram model
confidence: auto         # rate each attachment; auto means for json, html and tables
dictionary: null         # a file of your own words: one a line, a table or JSON
dictionary_mode: prefer  # prefer or force
diacritics: true         # restore them in Vietnamese that lacks them; the spelling goes in `norm`
keep_tags: false         # keep the tags that the input gives, and parse with them where possible
partial: false           # require whatever the input's CoNLL-U fills in, and parse the rest
grammar: null            # dig, ltag or pcfg (the model's own), or a file. By default, the decoder's:
                         # pcfg for cyk and pcfg, ltag for ltag, and otherwise dig
constraints: null        # none, soft (the grammar penalises) or hard (it forbids); by default, the model's own
badness: null            # the most violations of a DIG that a tree may have; hard means 0
prefer: score            # for ltag: score, or fewest_nodes
explain: false           # give each word its elementary tree, its count and any violation
ud_rules: true           # hold a model with Universal Dependencies labels to UD's rules
backend: native          # or torch-struct, for decoder=eisner and decoder=cyk
batch_size: null         # syllables or clusters in a batch; by default 2048, or 16384 on CUDA and
                         # 8192 on MPS
max_units: 2000          # refuse a given sentence with more syllables or clusters than this
max_phrase_words: 800    # refuse a phrase tree over more words than this
max_token_length: 10000  # refuse a given sentence with a token of more characters than this
max_depth: 500           # refuse brackets that nest deeper than this
max_unzipped_mb: 200     # refuse a DOCX or XLSX file that unzips to more megabytes than this
max_k: 1000              # refuse a larger k
device: auto             # auto, cpu, cuda or mps
threads: null            # CPU threads; by default, all cores
precision: int16         # needs a CPU with AVX2, and means fp32 elsewhere. bf16 is coarser, and its
                         # rounding depends on the batch; auto picks it where the hardware has it
encoder: null            # for the large models: a folder with XLM-R base; by default, it is downloaded
engine: plain            # ray parses input in parallel, into a folder of shards at output
cluster: null            # for ray: a cluster's address, or auto; by default, a Ray of its own
workers: null            # for ray: by default, one for each GPU, or else for each `threads` CPUs
shard_size: 500000       # for ray: the characters that a worker takes at a time
