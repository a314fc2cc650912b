"""Questions about a whole treebank: search, and its grammars."""
