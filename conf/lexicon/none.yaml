borrow: null     # take the lexicon of this model: vi, th or a model directory
corpus: null     # or build one from this raw text, one paragraph a line
words: null      # with this word list, one word a line
credit: null     # for the model card
size: 110000     # spans to describe
vector_size: 96
tags: null           # a dictionary's parts of speech, as word<TAB>tag tag ...: features of candidate words
abbreviations: null  # a CSV file whose first column lists abbreviations, to add to the language's
drop_vectors: null   # true keeps only the statistics, where a pretrained encoder knows the words
