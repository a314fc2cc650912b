-- Format 1. Times are seconds since 1970. Ids are never used twice, so an old link cannot mislead.

CREATE TABLE treebanks (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL UNIQUE,
    model TEXT NOT NULL
);

-- Unfinished imports. So far, the text up to the offset `done` has given `stored` sentences.
CREATE TABLE imports (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    treebank INTEGER NOT NULL REFERENCES treebanks ON DELETE CASCADE,
    name TEXT NOT NULL,
    author TEXT NOT NULL,
    format TEXT NOT NULL,
    model_labelled INTEGER NOT NULL,
    size INTEGER NOT NULL,
    done INTEGER NOT NULL DEFAULT 0,
    stored INTEGER NOT NULL DEFAULT 0,
    error TEXT
);
CREATE TABLE import_texts (
    id INTEGER PRIMARY KEY REFERENCES imports ON DELETE CASCADE,
    text TEXT NOT NULL
);

-- In text order by (origin, part): a sentence split from another shares its origin. `revision` is
-- the latest, and the last three columns repeat what it says. A merged sentence is not `visible`.
CREATE TABLE sentences (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    treebank INTEGER NOT NULL REFERENCES treebanks ON DELETE CASCADE,
    origin INTEGER NOT NULL,
    part INTEGER NOT NULL,
    revision INTEGER NOT NULL DEFAULT 0,
    visible INTEGER NOT NULL DEFAULT 0,
    accepted INTEGER NOT NULL DEFAULT 0,
    confidence REAL
);
CREATE INDEX in_order ON sentences (treebank, visible, origin, part);
CREATE INDEX to_review ON sentences (treebank, visible, accepted, confidence);

-- The stretch of an imported file that held the sentence.
CREATE TABLE sources (
    sentence INTEGER PRIMARY KEY REFERENCES sentences ON DELETE CASCADE,
    format TEXT NOT NULL,
    text TEXT NOT NULL
);

-- `annotation` is JSON, or null for a merged sentence. Revisions saved together share a `change`.
CREATE TABLE revisions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    sentence INTEGER NOT NULL REFERENCES sentences ON DELETE CASCADE,
    number INTEGER NOT NULL,
    change INTEGER,
    author TEXT NOT NULL,
    time REAL NOT NULL,
    action TEXT NOT NULL,
    annotation TEXT,
    UNIQUE (sentence, number)
);
CREATE INDEX together ON revisions (change) WHERE change IS NOT NULL;

CREATE TABLE comments (
    id INTEGER PRIMARY KEY,
    sentence INTEGER NOT NULL REFERENCES sentences ON DELETE CASCADE,
    author TEXT NOT NULL,
    time REAL NOT NULL,
    text TEXT NOT NULL
);
CREATE INDEX on_sentence ON comments (sentence);

-- A row for each word; search.py makes its rowid and its terms.
CREATE VIRTUAL TABLE words USING fts5 (terms, content='', detail=none, columnsize=0, tokenize=ascii);

CREATE TABLE accounts (
    name TEXT PRIMARY KEY,
    password TEXT NOT NULL,
    owner INTEGER NOT NULL
);
CREATE TABLE roles (
    account TEXT NOT NULL REFERENCES accounts ON DELETE CASCADE,
    treebank INTEGER NOT NULL REFERENCES treebanks ON DELETE CASCADE,
    role TEXT NOT NULL,
    PRIMARY KEY (account, treebank)
);
CREATE TABLE logins (
    token TEXT PRIMARY KEY,
    account TEXT NOT NULL REFERENCES accounts ON DELETE CASCADE,
    expires REAL NOT NULL
);
