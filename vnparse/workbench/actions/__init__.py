"""What a person does to a treebank: editing, importing and exporting."""
