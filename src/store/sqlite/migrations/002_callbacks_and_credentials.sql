-- The secret that a rotation replaced, and the end of its overlap.
ALTER TABLE tenants ADD COLUMN old_secret TEXT;
ALTER TABLE tenants ADD COLUMN old_secret_until INTEGER;
ALTER TABLE endpoints ADD COLUMN old_secret TEXT;
ALTER TABLE endpoints ADD COLUMN old_secret_until INTEGER;

ALTER TABLE endpoints ADD COLUMN key_id TEXT;
ALTER TABLE endpoints ADD COLUMN credentials TEXT;  -- JSON

CREATE TABLE callbacks (
  tick        INTEGER PRIMARY KEY,
  salt        INTEGER NOT NULL,
  url         TEXT NOT NULL,
  profile     TEXT NOT NULL,
  secret      TEXT,  -- NULL: the tenant's signs
  key_id      TEXT,
  credentials TEXT
) STRICT;

CREATE TABLE subscriptions (
  tenant     TEXT NOT NULL,
  reference  TEXT NOT NULL,
  url        TEXT NOT NULL,
  events     TEXT NOT NULL,     -- a JSON array of patterns
  expires_at INTEGER NOT NULL,
  callback   INTEGER NOT NULL,  -- callbacks.tick
  PRIMARY KEY (tenant, reference, url)
) STRICT, WITHOUT ROWID;

CREATE INDEX subscriptions_by_expiry ON subscriptions (expires_at);

-- A lane is an endpoint's tick, or else negative: that of all callbacks to one origin.
ALTER TABLE deliveries RENAME COLUMN endpoint TO lane;
ALTER TABLE deliveries RENAME COLUMN endpoint_salt TO lane_salt;
ALTER TABLE deliveries ADD COLUMN callback INTEGER;  -- callbacks.tick
