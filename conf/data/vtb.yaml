defaults:
  - folder
  - sources@_here_: vtb

language: vi
derive_phrases: true
