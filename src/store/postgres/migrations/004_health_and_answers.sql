-- If a publication includes a table that has no replica identity, PostgreSQL refuses every UPDATE
-- and DELETE on it. These tables have no primary key, so the whole row is their identity. This must
-- come before any statement of a migration that changes their rows.
ALTER TABLE version REPLICA IDENTITY FULL;
ALTER TABLE subscriptions REPLICA IDENTITY FULL;
ALTER TABLE removals REPLICA IDENTITY FULL;

-- How a lane's receiver has been doing. A lane whose last attempt succeeded has no row. The spans
-- count from noted_at.
CREATE TABLE lane_health (
  lane          bigint,
  lane_salt     bigint,
  receiver      bytea,             -- a hash of the endpoint's receiver_key
  noted_at      bigint NOT NULL,
  held_for      bigint NOT NULL,   -- what was left of a Retry-After
  troubles      bigint NOT NULL,   -- the attempts in a row that met trouble
  probe_wait    bigint NOT NULL,   -- the whole wait for the next probe
  probe_in      bigint NOT NULL,   -- what was left of that
  failing_for   bigint,
  owes_recovery boolean NOT NULL,  -- its suspension was announced, and its recovery was not
  PRIMARY KEY (lane, lane_salt)
) WITH (fillfactor = 50);

-- The notices about lanes and endpoints. A row stays after its events have been made, so that the
-- same notice is not raised again.
CREATE TABLE raised_notices (
  lane         bigint,
  lane_salt    bigint,
  kind         text COLLATE "C",
  occasion     bytea,
  raised_at    bigint NOT NULL,
  origin       bytea,
  detail       bytea,
  expires_at   bigint,  -- of a certificate
  is_announced boolean NOT NULL DEFAULT false,
  PRIMARY KEY (lane, lane_salt, kind, occasion)
);

CREATE INDEX raised_notices_waiting ON raised_notices (raised_at, lane, kind, occasion)
  WHERE NOT is_announced;
CREATE INDEX raised_notices_announced ON raised_notices (raised_at) WHERE is_announced;

-- The answers to requests of the admin API that had an idempotency key. StoredAnswer explains the
-- columns.
CREATE TABLE answers (
  id           bytea PRIMARY KEY,
  tenant       bytea NOT NULL,  -- empty for the whole daemon
  is_operators boolean NOT NULL,
  -- The running total of the weights of all answers with this tenant and is_operators.
  position     bigint NOT NULL,
  holder       bytea NOT NULL,
  held_until   bigint NOT NULL,
  expires_at   bigint NOT NULL,
  progress     bytea,
  request      bytea NOT NULL,  -- sealed
  response     bytea            -- sealed
);

CREATE INDEX answers_by_position ON answers (tenant, is_operators, position);
CREATE INDEX answers_by_expiry ON answers (expires_at);

-- The arguments of record_request.
CREATE TYPE new_audit_entry AS (
  tick bigint, salt bigint, at bigint, key_name bytea, tenant bytea, action bytea, subject bytea,
  key_id bytea, fields bytea);

CREATE TYPE new_answer AS (
  id bytea, tenant bytea, is_operators boolean, holder bytea, held_until bigint, expires_at bigint,
  progress bytea, request bytea, response bytea, replaces bigint, response_size bigint);
