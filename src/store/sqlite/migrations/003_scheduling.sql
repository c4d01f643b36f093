ALTER TABLE endpoints ADD COLUMN filter TEXT;            -- JSON, as it was given
ALTER TABLE endpoints ADD COLUMN success_statuses TEXT;  -- a JSON array
ALTER TABLE endpoints ADD COLUMN rate_limit TEXT;
ALTER TABLE endpoints ADD COLUMN disabled_reason TEXT;
ALTER TABLE endpoints ADD COLUMN resumed_at INTEGER;
-- Its last change may have been the end of a pause.
UPDATE endpoints SET resumed_at = updated_at;

CREATE TABLE api_keys (
  tick       INTEGER PRIMARY KEY,
  salt       INTEGER NOT NULL,
  role       TEXT NOT NULL,
  tenant     TEXT,
  name       TEXT,
  digest     TEXT NOT NULL,
  created_at INTEGER NOT NULL
) STRICT;

-- In a table of their own: few events have them, and a column after `data` would make a list read
-- through it.
CREATE TABLE event_timing (
  event        INTEGER PRIMARY KEY,  -- events.tick
  ordering_key TEXT,
  deliver_at   INTEGER
) STRICT;

-- A pending delivery with a sequence has no next_attempt_at until all before it have ended.
ALTER TABLE deliveries ADD COLUMN sequence TEXT;
ALTER TABLE deliveries ADD COLUMN first_due_at INTEGER;
-- How far ahead next_attempt_at was when it was set. NULL if it is created_at or a deliver_at.
ALTER TABLE deliveries ADD COLUMN wait INTEGER;

UPDATE deliveries INDEXED BY deliveries_due SET
  first_due_at = created_at,
  wait = (SELECT max(next_attempt_at - started_at - duration, 0) FROM attempts
          WHERE delivery = tick AND number = attempt_count)
WHERE next_attempt_at IS NOT NULL;

DROP INDEX deliveries_due;
CREATE INDEX deliveries_due ON deliveries (lane, attempt_count > 0, next_attempt_at)
  WHERE next_attempt_at IS NOT NULL;

-- A delivery that succeeds at its first attempt enters none of these three, unless it is ordered.
CREATE INDEX deliveries_in_sequence ON deliveries (lane, sequence)
  WHERE sequence IS NOT NULL AND state = 'pending';
CREATE INDEX deliveries_aging ON deliveries (lane, first_due_at)
  WHERE wait IS NOT NULL AND next_attempt_at IS NOT NULL;
CREATE INDEX deliveries_waiting_since ON deliveries (next_attempt_at - wait)
  WHERE wait IS NOT NULL AND next_attempt_at IS NOT NULL;
