defaults:
  - none

borrow: vi
credit: >-
  60 MB of Vietnamese Wikipedia by its contributors (undertheseanlp/corpus.viwiki, 0b727cc0,
  CC BY-SA) and 45,060 Wiktionary headwords (CUNY-CL/wikipron, 185dfcf5, and
  Trannosaur/published_dicts, 0d9c048a; CC BY-SA 3.0)
