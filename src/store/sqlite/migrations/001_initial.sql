-- An id is two integers, `tick` and `salt`. Ticks ascend and never repeat, so the tick alone is the
-- row's key: new rows go to the end of each table, and no id needs an index.
-- Times are microseconds since 1970 in UTC. Durations are microseconds.

CREATE TABLE tenants (
  id         TEXT PRIMARY KEY,
  name       TEXT,
  secret     TEXT NOT NULL,
  created_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE endpoints (
  tick            INTEGER PRIMARY KEY,
  salt            INTEGER NOT NULL,
  tenant          TEXT NOT NULL,
  name            TEXT,
  description     TEXT,
  url             TEXT NOT NULL,
  events          TEXT NOT NULL,  -- a JSON array of patterns
  profile         TEXT NOT NULL,
  secret          TEXT,           -- NULL: the tenant's signs
  retry           TEXT,           -- a JSON array of durations; NULL: the profile's
  timeout         INTEGER,
  max_concurrency INTEGER,
  state           TEXT NOT NULL,
  created_at      INTEGER NOT NULL,
  updated_at      INTEGER NOT NULL
) STRICT;

-- The log has no foreign keys to tenants and endpoints, because it outlives them.
CREATE TABLE events (
  tick            INTEGER PRIMARY KEY,
  salt            INTEGER NOT NULL,
  tenant          TEXT NOT NULL,
  type            TEXT NOT NULL,
  reference       TEXT,
  idempotency_key TEXT,
  occurred_at     INTEGER NOT NULL,
  created_at      INTEGER NOT NULL,
  data            TEXT NOT NULL  -- last, so that a list never reads its overflow pages
) STRICT;

-- Every index ends in the tick by itself, so each gives its rows in the order of the lists.
CREATE UNIQUE INDEX events_by_key ON events (tenant, idempotency_key)
  WHERE idempotency_key IS NOT NULL;
CREATE INDEX events_by_reference ON events (reference) WHERE reference IS NOT NULL;
CREATE INDEX events_by_tenant ON events (tenant);
CREATE INDEX events_by_type ON events (type);

CREATE TABLE deliveries (
  tick            INTEGER PRIMARY KEY,
  salt            INTEGER NOT NULL,
  event           INTEGER NOT NULL,  -- events.tick
  endpoint        INTEGER NOT NULL,  -- endpoints.tick
  endpoint_salt   INTEGER NOT NULL,
  tenant          TEXT NOT NULL,     -- these two repeat the event's, for their indexes
  type            TEXT NOT NULL,
  created_at      INTEGER NOT NULL,
  state           TEXT NOT NULL,
  attempt_count   INTEGER NOT NULL,
  next_attempt_at INTEGER,           -- NULL unless pending
  failure_reason  TEXT
) STRICT;

CREATE INDEX deliveries_due ON deliveries (endpoint, next_attempt_at)
  WHERE next_attempt_at IS NOT NULL;
CREATE INDEX deliveries_by_event ON deliveries (event);
CREATE INDEX deliveries_by_endpoint ON deliveries (endpoint);
CREATE INDEX deliveries_by_state ON deliveries (state);
CREATE INDEX deliveries_by_tenant ON deliveries (tenant);
CREATE INDEX deliveries_by_type ON deliveries (type);

-- A tick is never before its row's created_at, and is nearly always within a second of it, so a
-- range of times is a range of keys. These hold the exceptions: rows made after the clock went back.
CREATE INDEX events_ahead_of_clock ON events (created_at) WHERE tick > created_at + 1000000;
CREATE INDEX deliveries_ahead_of_clock ON deliveries (created_at) WHERE tick > created_at + 1000000;

CREATE TABLE attempts (
  delivery      INTEGER NOT NULL,  -- deliveries.tick
  number        INTEGER NOT NULL,
  started_at    INTEGER NOT NULL,
  duration      INTEGER NOT NULL,
  status        INTEGER,
  error         TEXT,
  detail        TEXT,
  response_body TEXT,
  PRIMARY KEY (delivery, number)
) STRICT, WITHOUT ROWID;

-- Written to learn whether the disk takes writes.
CREATE TABLE probe (
  id    INTEGER PRIMARY KEY,
  noise BLOB NOT NULL
) STRICT;
