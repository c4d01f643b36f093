-- How a lane's receiver has been doing. A lane whose last attempt succeeded has no row. The spans
-- count from noted_at.
CREATE TABLE lane_health (
  lane          INTEGER PRIMARY KEY,
  lane_salt     INTEGER NOT NULL,
  receiver      TEXT,              -- a hash of the endpoint's receiver_key
  noted_at      INTEGER NOT NULL,
  held_for      INTEGER NOT NULL,  -- what was left of a Retry-After
  troubles      INTEGER NOT NULL,  -- the attempts in a row that met trouble
  probe_wait    INTEGER NOT NULL,  -- the whole wait for the next probe
  probe_in      INTEGER NOT NULL,  -- what was left of that
  failing_for   INTEGER,
  owes_recovery INTEGER NOT NULL   -- its suspension was announced, and its recovery was not
) STRICT;

-- The notices about lanes and endpoints. A row stays after its events have been made, so that the
-- same notice is not raised again.
CREATE TABLE raised_notices (
  lane         INTEGER NOT NULL,
  lane_salt    INTEGER NOT NULL,
  kind         TEXT NOT NULL,
  occasion     TEXT NOT NULL,
  raised_at    INTEGER NOT NULL,
  origin       TEXT,
  detail       TEXT,
  expires_at   INTEGER,  -- of a certificate
  is_announced INTEGER NOT NULL DEFAULT 0,
  PRIMARY KEY (lane, kind, occasion)
) STRICT, WITHOUT ROWID;

CREATE INDEX raised_notices_by_age ON raised_notices (is_announced, raised_at);

-- The answers to requests of the admin API that had an idempotency key. StoredAnswer explains the
-- columns.
CREATE TABLE answers (
  id           TEXT PRIMARY KEY,
  tenant       TEXT NOT NULL,  -- empty for the whole daemon
  is_operators INTEGER NOT NULL,
  -- The running total of the weights of all answers with this tenant and is_operators.
  position     INTEGER NOT NULL,
  holder       TEXT NOT NULL,
  held_until   INTEGER NOT NULL,
  expires_at   INTEGER NOT NULL,
  progress     TEXT,
  request      TEXT NOT NULL,  -- sealed
  response     TEXT            -- sealed
) STRICT;

CREATE INDEX answers_by_position ON answers (tenant, is_operators, position);
CREATE INDEX answers_by_expiry ON answers (expires_at);
