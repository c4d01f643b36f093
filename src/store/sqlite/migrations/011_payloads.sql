-- Payloads, which are events' data and receivers' replies, leave the rows of the log. This version
-- is only a stage. The program now moves the rows of the two old tables into the new ones, in many
-- small transactions, and the next migration ends the change.
DROP INDEX events_by_key;
DROP INDEX events_by_reference;
DROP INDEX events_by_tenant;
DROP INDEX events_by_type;
DROP INDEX events_ahead_of_clock;
ALTER TABLE events RENAME TO unmoved_events;
ALTER TABLE attempts RENAME TO unmoved_attempts;

-- A block is some payloads of one commit, joined and compressed as one Zstandard frame.
CREATE TABLE payload_blocks (
  id          INTEGER PRIMARY KEY,
  start       INTEGER NOT NULL,  -- where the frame begins in payload_pages
  packed_size INTEGER NOT NULL,
  size        INTEGER NOT NULL,
  payloads    INTEGER NOT NULL,  -- how many have not been removed
  first_event INTEGER,           -- the lowest and highest events.tick; NULL in a block of replies
  last_event  INTEGER
) STRICT;

CREATE INDEX payload_blocks_by_event ON payload_blocks (first_event) WHERE first_event IS NOT NULL;

-- The frames, one after the other, cut into rows of 4,050 bytes.
CREATE TABLE payload_pages (
  id    INTEGER PRIMARY KEY,
  used  INTEGER NOT NULL,  -- how many of the bytes belong to a frame
  bytes BLOB NOT NULL
) STRICT;

-- In these two tables, `block`, `start` and `size` say where the payload is in its unpacked block.
-- They are NULL if it has been erased, or if there was no reply.
CREATE TABLE events (
  tick            INTEGER PRIMARY KEY,
  salt            INTEGER NOT NULL,
  tenant          TEXT NOT NULL,
  type            TEXT NOT NULL,
  reference       TEXT,
  idempotency_key TEXT,
  occurred_at     INTEGER NOT NULL,
  created_at      INTEGER NOT NULL,
  block           INTEGER,
  start           INTEGER,
  size            INTEGER,
  erased_at       INTEGER
) STRICT;

CREATE INDEX events_ahead_of_clock ON events (created_at) WHERE tick > created_at + 100000;

CREATE TABLE attempts (
  delivery   INTEGER NOT NULL,  -- deliveries.tick
  number     INTEGER NOT NULL,
  started_at INTEGER NOT NULL,
  duration   INTEGER NOT NULL,
  status     INTEGER,
  error      TEXT,
  detail     TEXT,
  block      INTEGER,
  start      INTEGER,
  size       INTEGER,
  PRIMARY KEY (delivery, number)
) STRICT, WITHOUT ROWID;
