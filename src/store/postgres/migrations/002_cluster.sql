-- One row for each run of the daemon. Its times are the database's own.
CREATE TABLE nodes (
  id          text COLLATE "C" PRIMARY KEY,
  host        text,
  pid         bigint NOT NULL,
  version     text,
  home        text,             -- what only one process can hold at a time
  renewal     bigint NOT NULL,  -- the number of its last one
  is_stopping boolean NOT NULL,
  started_at  timestamptz NOT NULL,
  renewed_at  timestamptz NOT NULL,
  expires_at  timestamptz NOT NULL
) WITH (fillfactor = 10);

-- A lane's slot is the absolute value of its tick, modulo the number of slots.
CREATE TABLE slots (
  slot integer PRIMARY KEY,
  node text COLLATE "C"  -- NULL: free
) WITH (fillfactor = 50);

INSERT INTO slots (slot) SELECT generate_series(0, 250);

-- What a node knows of its lanes, for the others to show. The arrays go in step.
CREATE TABLE node_lanes (
  node      text COLLATE "C" PRIMARY KEY REFERENCES nodes ON DELETE CASCADE,
  ticks     bigint[] NOT NULL,
  salts     bigint[] NOT NULL,
  states    text[] NOT NULL,
  in_flight bigint[] NOT NULL
);

-- Each tenant, endpoint and key has the revision that last wrote it, or that removed it.
CREATE TABLE directory (id integer PRIMARY KEY, revision bigint NOT NULL);
INSERT INTO directory VALUES (1, 0);

ALTER TABLE tenants ADD revision bigint NOT NULL DEFAULT 0;
ALTER TABLE endpoints ADD revision bigint NOT NULL DEFAULT 0;
ALTER TABLE api_keys ADD revision bigint NOT NULL DEFAULT 0;

-- They are kept, since a node can be away for any time.
CREATE TABLE removals (
  revision bigint NOT NULL,
  source   text NOT NULL,  -- the table
  tick     bigint,
  salt     bigint,
  tenant   bytea           -- in place of those two
);

CREATE INDEX removals_by_revision ON removals (revision);

-- Subscriptions come with submissions, which must not queue up for a revision. A node finds the new
-- ones by the transactions that its last snapshot did not see.
ALTER TABLE subscriptions ADD written_in xid8 NOT NULL DEFAULT '0';
CREATE INDEX subscriptions_by_transaction ON subscriptions (written_in);
