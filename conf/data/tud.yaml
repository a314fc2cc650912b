defaults:
  - folder

name: ud-thai-tud
language: th
credit: >-
  [UD Thai-TUD](https://github.com/UniversalDependencies/UD_Thai-TUD) (commit 58c2058b,
  CC BY-SA 4.0), by Panyut Sriwirote, Wei Qi Leong, Charin Polpanumas, Santhawat Thanyawong,
  William Chandra Tjhi, Wirote Aroonmanakun, Attapol T. Rutherford, Ratanon Jiamsundutsadee,
  Punyanuch Maitreenukul and their annotators
download:
  url: https://raw.githubusercontent.com/UniversalDependencies/UD_Thai-TUD/58c2058bcd542a759c03bcac4cf6e48aff27cf50
  sha256:
    th_tud-ud-train.conllu: e0d7d4aef175e4c1427585d66425dfc5ec60114b47b42a2aa0f3b9b17a82382e
    th_tud-ud-dev.conllu: ad6a334d5cebb96e86b1d1928f30515765724e6041543833ad78393e3106dc93
    th_tud-ud-test.conllu: 294547eb580d2d44aee73f131355f7a9cb552a93515bef24b855d7366a24e2f7
batch_units: 1200
augment:
  join: 0.6    # the only source of sentence ends to learn from
  retype: 0.7  # the treebank puts no space between sentences; people do
