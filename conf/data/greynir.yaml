defaults:
  - folder

name: greynir
language: generic
scheme: greynir
credit: "[GreynirCorpus](https://github.com/mideind/GreynirCorpus) by Miðeind (CC BY 4.0)"
batch_units: 900
augment:
  join: 0
