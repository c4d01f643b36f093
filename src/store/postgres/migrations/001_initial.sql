-- An id is two integers, `tick` and `salt`. Two nodes can make the same tick, so a key is both.
-- Times are microseconds since 1970 in UTC. Durations are microseconds.
-- What a user wrote is a bytea of UTF-8, so that the database's encoding cannot change or refuse it.
-- Every secret, old_secret and credentials is sealed under the master key.

CREATE TABLE master_key (
  id    integer PRIMARY KEY,
  proof bytea NOT NULL  -- a known text, sealed
);

CREATE TABLE tenants (
  id               bytea PRIMARY KEY,
  name             bytea,
  secret           bytea NOT NULL,
  old_secret       bytea,
  old_secret_until bigint,
  created_at       bigint NOT NULL,
  revision         bigint NOT NULL
);

CREATE TABLE endpoints (
  tick             bigint,
  salt             bigint,
  tenant           bytea NOT NULL,
  name             bytea,
  description      bytea,
  url              bytea NOT NULL,
  profile          bytea NOT NULL,
  secret           bytea,           -- NULL: the tenant's signs
  key_id           bytea,
  credentials      bytea,
  old_secret       bytea,
  old_secret_until bigint,
  events           bytea NOT NULL,  -- a JSON array of patterns
  filter           bytea,
  retry            bytea,           -- a JSON array of durations; NULL: the profile's
  timeout          bigint,
  max_concurrency  bigint,
  success_statuses bytea,
  rate_limit       bytea,
  state            text NOT NULL,
  disabled_reason  bytea,
  resumed_at       bigint,
  created_at       bigint NOT NULL,
  updated_at       bigint NOT NULL,
  revision         bigint NOT NULL,
  PRIMARY KEY (tick, salt)
);

CREATE TABLE api_keys (
  tick       bigint,
  salt       bigint,
  role       text NOT NULL,
  tenant     bytea,
  name       bytea,
  digest     bytea NOT NULL,
  created_at bigint NOT NULL,
  revision   bigint NOT NULL,
  PRIMARY KEY (tick, salt)
);

CREATE TABLE audit (
  tick     bigint,
  salt     bigint,
  at       bigint NOT NULL,
  key_id   bytea,           -- NULL: the admin token
  key_name bytea,
  tenant   bytea,
  action   bytea NOT NULL,
  subject  bytea,
  fields   bytea NOT NULL,  -- a JSON array of names
  PRIMARY KEY (tick, salt)
);

CREATE INDEX audit_by_tenant ON audit (tenant, tick);

-- The log has no foreign keys: it outlives tenants and endpoints, and each would cost a look-up.
CREATE TABLE events (
  tick            bigint,
  salt            bigint,
  occurred_at     bigint NOT NULL,
  created_at      bigint NOT NULL,
  deliver_at      bigint,
  tenant          bytea NOT NULL,
  type            bytea NOT NULL,
  reference       bytea,
  idempotency_key bytea,
  ordering_key    bytea,
  traceparent     bytea,
  data            bytea NOT NULL,
  PRIMARY KEY (tick, salt)
) WITH (toast_tuple_target = 8160);

-- Compressing would cost more than all else that is done for an event.
ALTER TABLE events ALTER data SET STORAGE EXTERNAL;

CREATE UNIQUE INDEX events_by_key ON events (tenant, idempotency_key)
  WHERE idempotency_key IS NOT NULL;
CREATE INDEX events_by_reference ON events (reference, tick) WHERE reference IS NOT NULL;
CREATE INDEX events_by_tenant ON events (tenant, tick);
CREATE INDEX events_by_type ON events (type, tick);

CREATE TABLE deliveries (
  tick            bigint,
  salt            bigint,
  event           bigint NOT NULL,
  event_salt      bigint NOT NULL,
  lane            bigint NOT NULL,  -- an endpoint's tick, or negative for callbacks to one origin
  lane_salt       bigint NOT NULL,
  callback        bigint,
  callback_salt   bigint,
  created_at      bigint NOT NULL,
  first_due_at    bigint,
  -- NULL unless it is pending, and until all before it in its sequence have ended.
  next_attempt_at bigint,
  -- How far ahead next_attempt_at was when it was set. NULL if it is created_at or a deliver_at.
  wait            bigint,
  -- Orders a sequence. It is from `places`, because the nodes' clocks need not agree.
  place           bigint,
  attempt_count   integer NOT NULL DEFAULT 0,
  -- The attempts that it had when its ladder last started.
  ladder_start    integer NOT NULL DEFAULT 0,
  -- It has failed, and nobody has retried or dismissed it.
  is_exception    boolean NOT NULL,
  -- It has failed, and the notice of that is still to be raised.
  is_unannounced  boolean NOT NULL,
  state           text COLLATE "C" NOT NULL,
  tenant          bytea NOT NULL,   -- these two repeat the event's, for lists
  type            bytea NOT NULL,
  sequence        bytea,
  failure_reason  bytea,
  PRIMARY KEY (tick, salt)
) WITH (
  -- Each delivery leaves a dead entry at the head of deliveries_due, however large the log is.
  autovacuum_vacuum_scale_factor = 0.01,
  autovacuum_vacuum_threshold = 100000,
  vacuum_index_cleanup = on
);

-- Each step leaves room for the deliveries of one commit.
CREATE SEQUENCE places INCREMENT 16777216;

-- An update writes to every index that holds the row, so only two beside the key hold all rows.
CREATE INDEX deliveries_by_event ON deliveries (event);
CREATE INDEX deliveries_by_lane ON deliveries (lane, tick);
CREATE INDEX deliveries_by_state ON deliveries (state, tick) WHERE state <> 'succeeded';
CREATE INDEX deliveries_due ON deliveries (lane, (attempt_count > 0), next_attempt_at, tick)
  WHERE next_attempt_at IS NOT NULL;

-- A delivery to an endpoint that succeeds at once enters none of these, unless it is ordered.
CREATE INDEX deliveries_in_sequence ON deliveries (lane, sequence, place)
  WHERE sequence IS NOT NULL AND state = 'pending';
CREATE INDEX deliveries_aging ON deliveries (lane, first_due_at)
  WHERE wait IS NOT NULL AND next_attempt_at IS NOT NULL;
CREATE INDEX deliveries_exceptions ON deliveries (tick) WHERE is_exception;
CREATE INDEX deliveries_unannounced ON deliveries (tick) WHERE is_unannounced;
CREATE INDEX deliveries_by_callback ON deliveries (callback) WHERE callback IS NOT NULL;

-- A tick is never before its row's created_at, and is nearly always within a second of it, so a
-- range of times is a range of keys. These hold the exceptions: rows made after a clock went back.
CREATE INDEX events_ahead_of_clock ON events (created_at) WHERE tick > created_at + 1000000;
CREATE INDEX deliveries_ahead_of_clock ON deliveries (created_at) WHERE tick > created_at + 1000000;

CREATE TABLE attempts (
  delivery      bigint,
  delivery_salt bigint,
  started_at    bigint NOT NULL,
  duration      bigint NOT NULL,
  number        integer,
  status        integer,
  error         text,
  detail        bytea,
  response_body bytea,
  PRIMARY KEY (delivery, delivery_salt, number)
);

CREATE TABLE callbacks (
  tick        bigint,
  salt        bigint,
  url         bytea NOT NULL,
  profile     bytea NOT NULL,
  secret      bytea,  -- NULL: the tenant's signs
  key_id      bytea,
  credentials bytea,
  PRIMARY KEY (tick, salt)
);

CREATE TABLE subscriptions (
  tenant        bytea NOT NULL,
  reference     bytea NOT NULL,
  url           bytea NOT NULL,
  events        bytea NOT NULL,  -- a JSON array of patterns
  expires_at    bigint NOT NULL,
  callback      bigint NOT NULL,
  callback_salt bigint NOT NULL,
  -- Subscriptions come with submissions, which must not queue up for a revision. A node finds the
  -- new ones by the transactions that its last snapshot did not see.
  written_in    xid8 NOT NULL
);

-- A URL can be too long for an index.
CREATE UNIQUE INDEX subscriptions_by_target ON subscriptions (tenant, reference, sha256(url));
CREATE INDEX subscriptions_by_expiry ON subscriptions (expires_at);
CREATE INDEX subscriptions_by_callback ON subscriptions (callback);
CREATE INDEX subscriptions_by_transaction ON subscriptions (written_in);

-- In the next two, each session adds to rows of its own, so that no commit waits for another's.
-- A reader sums them up.

CREATE TABLE lane_counts (
  lane       bigint,
  lane_salt  bigint,
  session    integer DEFAULT pg_backend_pid(),
  pending    bigint NOT NULL,
  exceptions bigint NOT NULL,
  PRIMARY KEY (lane, lane_salt, session)
) WITH (fillfactor = 50);

-- What happened in each minute, for charts.
CREATE TABLE activity (
  minute         bigint,           -- its start
  session        integer DEFAULT pg_backend_pid(),
  accepted       bigint NOT NULL,
  attempts       bigint NOT NULL,
  succeeded      bigint NOT NULL,
  failed         bigint NOT NULL,
  total_duration bigint NOT NULL,  -- of the attempts
  longest        bigint NOT NULL,
  PRIMARY KEY (minute, session)
) WITH (fillfactor = 50);

-- Written to learn whether the database takes writes.
CREATE TABLE probe (id integer PRIMARY KEY);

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

-- They are kept, since a node can be away for any time.
CREATE TABLE removals (
  revision bigint NOT NULL,
  source   text NOT NULL,  -- the table
  tick     bigint,
  salt     bigint,
  tenant   bytea           -- in place of those two
);

CREATE INDEX removals_by_revision ON removals (revision);

-- What the routines are handed. `number` is an event's place in its commit, from 0.

CREATE TYPE id AS (tick bigint, salt bigint);

CREATE TYPE sequence_name AS (lane bigint, lane_salt bigint, sequence bytea);

CREATE TYPE new_event AS (
  number bigint, parcel bigint, tick bigint, salt bigint, occurred_at bigint, created_at bigint,
  deliver_at bigint, tenant bytea, type bytea, reference bytea, idempotency_key bytea,
  ordering_key bytea, traceparent bytea, data bytea);

CREATE TYPE new_delivery AS (
  number bigint, tick bigint, salt bigint, event bigint, event_salt bigint, lane bigint,
  lane_salt bigint, callback bigint, callback_salt bigint, created_at bigint, due_at bigint,
  tenant bytea, type bytea, sequence bytea, refusal bytea);

CREATE TYPE new_callback AS (
  number bigint, tick bigint, salt bigint, url bytea, profile bytea, secret bytea, key_id bytea,
  credentials bytea);

CREATE TYPE new_subscription AS (
  number bigint, created_at bigint, tenant bytea, reference bytea, url bytea, events bytea,
  expires_at bigint, callback bigint, callback_salt bigint);

-- Without an `attempt`, which is its number, the delivery ends unsent.
CREATE TYPE attempt_record AS (
  tick bigint, salt bigint, state text, next_attempt_at bigint, failure_reason bytea,
  ended_at bigint, is_ordered boolean, attempt bigint, started_at bigint, duration bigint,
  status bigint, error text, detail bytea, response_body bytea);

-- An event whose idempotency key was first used by the event `tick` and `salt`.
CREATE TYPE repeated_key AS (number bigint, parcel bigint, is_same boolean, tick bigint, salt bigint);
