borrow: null     # take the lexicon of this model: vi, th or a model directory
corpus: null     # or build one from this raw text, one paragraph a line
words: null      # with this word list, one word a line
credit: null     # for the model card
size: 110000     # spans to describe
vector_size: 96
