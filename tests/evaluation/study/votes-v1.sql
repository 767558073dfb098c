-- Simulated votes, as version 1 stores them.
BEGIN TRANSACTION;
CREATE TABLE images (image TEXT PRIMARY KEY, digest TEXT NOT NULL);
INSERT INTO "images" VALUES('a.pgm','66b7e7e05e6dc0d9');
INSERT INTO "images" VALUES('b.pgm','077e96c0247f913f');
CREATE TABLE raters (key TEXT PRIMARY KEY, name TEXT NOT NULL, folded TEXT NOT NULL UNIQUE);
INSERT INTO "raters" VALUES('ec89aa741393b480270f16b1','simulated','simulated');
CREATE TABLE study (token TEXT NOT NULL);
INSERT INTO "study" VALUES('6c035e7d5cc483baac46de2d');
CREATE TABLE trials (
    key TEXT PRIMARY KEY, rater TEXT NOT NULL, position INTEGER NOT NULL, image TEXT NOT NULL,
    training INTEGER NOT NULL, score REAL, seconds REAL, time TEXT, UNIQUE (rater, position)
);
INSERT INTO "trials" VALUES('967a6cda0cb762288f419c76','ec89aa741393b480270f16b1',0,'a.pgm',1,70.0,1.0,'2026-12-21T08:04:47Z');
INSERT INTO "trials" VALUES('752ea7b3aec6d27f8f307f8e','ec89aa741393b480270f16b1',1,'b.pgm',0,30.0,1.0,'2026-12-21T08:04:47Z');
INSERT INTO "trials" VALUES('d9d3f6dc35654535988d99cc','ec89aa741393b480270f16b1',2,'a.pgm',0,70.0,1.0,'2026-12-21T08:04:47Z');
COMMIT;
PRAGMA user_version = 1;
