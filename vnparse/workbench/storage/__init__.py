"""The SQLite file: its tables, and the treebanks, revisions and accounts that they hold."""
