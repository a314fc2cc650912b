defaults:
  - none

borrow: th
credit: >-
  40 MB of Thai government news (PyThaiNLP/thaigov-v2-corpus, ee81431a, public domain) and
  PyThaiNLP's list of 62,107 words (PyThaiNLP/pythainlp, 73966cf1, CC0)
