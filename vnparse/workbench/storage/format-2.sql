-- What format 2 adds to format 1. migrations.py fills it from what a database already holds.

-- With `universal`, tags and labels are checked against Universal Dependencies. `training` is the
-- one whose model drafts the trees, in place of `model`.
ALTER TABLE treebanks ADD COLUMN universal INTEGER NOT NULL DEFAULT 1;
ALTER TABLE treebanks ADD COLUMN training INTEGER;

-- Every file or pasted text that was imported, finished or not.
CREATE TABLE files (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    treebank INTEGER NOT NULL REFERENCES treebanks ON DELETE CASCADE,
    name TEXT NOT NULL,
    author TEXT NOT NULL,
    time REAL NOT NULL
);
ALTER TABLE imports ADD COLUMN file INTEGER;
ALTER TABLE sentences ADD COLUMN file INTEGER;
CREATE INDEX of_file ON sentences (file, visible);

-- When the sentence was last skipped in review, or 0.
ALTER TABLE sentences ADD COLUMN skipped REAL NOT NULL DEFAULT 0;
DROP INDEX to_review;
CREATE INDEX to_review ON sentences (treebank, visible, accepted, skipped, confidence);

-- A deletion or a replacement, which is undone as a whole. A deleted sentence is like a merged
-- one: its latest revision has no annotation.
CREATE TABLE operations (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    treebank INTEGER NOT NULL REFERENCES treebanks ON DELETE CASCADE,
    author TEXT NOT NULL,
    time REAL NOT NULL,
    description TEXT NOT NULL,
    undone INTEGER NOT NULL DEFAULT 0
);
ALTER TABLE revisions ADD COLUMN operation INTEGER;
CREATE INDEX of_operation ON revisions (operation) WHERE operation IS NOT NULL;

-- How many words have each spelling, tag, label and attribute. index.py names the fields.
CREATE TABLE vocabulary (
    treebank INTEGER NOT NULL REFERENCES treebanks ON DELETE CASCADE,
    field TEXT NOT NULL,
    value TEXT NOT NULL,
    uses INTEGER NOT NULL,
    PRIMARY KEY (treebank, field, value)
) WITHOUT ROWID;

-- One run of fine-tuning. `folder` lies in the folder DATABASE.models. It starts from the model of
-- the training `parent`, or else from `model`. `state` is running, failed, finished or dropped, and
-- `scores` is JSON. While an adopted model drafts anew, `redrafted` is the last sentence it has done.
CREATE TABLE trainings (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    treebank INTEGER NOT NULL REFERENCES treebanks ON DELETE CASCADE,
    author TEXT NOT NULL,
    time REAL NOT NULL,
    folder TEXT NOT NULL,
    model TEXT NOT NULL,
    parent INTEGER,
    state TEXT NOT NULL DEFAULT 'running',
    sentences INTEGER,
    scores TEXT,
    error TEXT,
    redrafted INTEGER
);
