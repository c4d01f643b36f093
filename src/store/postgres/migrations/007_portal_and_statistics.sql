ALTER TABLE api_keys ADD COLUMN is_portal_link boolean NOT NULL DEFAULT false;

-- In `removals`, the name of a removed type is in the column `tenant`.
CREATE TABLE event_types (
  name        bytea PRIMARY KEY,
  description bytea,
  json_schema bytea,
  example     bytea,
  is_archived boolean NOT NULL,
  created_at  bigint NOT NULL,
  updated_at  bigint NOT NULL,
  revision    bigint NOT NULL
);

CREATE INDEX event_types_by_revision ON event_types (revision);

-- For each lane: when it may start its next request, and the delivery whose attempt failed last.
ALTER TABLE node_lanes ADD COLUMN next_starts bigint[], ADD COLUMN last_failed text[];

-- The routines make this trigger again, and lane_counts is counted anew below.
DROP TRIGGER IF EXISTS count_changed ON deliveries;

-- The sums of each lane in each span of time. statistics.hpp explains the columns. Only one session
-- at a time writes here, and no other waits for it.
CREATE TABLE statistics (
  step            bigint,
  start           bigint,
  lane            bigint,  -- -1 for all callbacks of the tenant
  lane_salt       bigint,
  last_event      bigint NOT NULL,
  attempts        bigint NOT NULL,
  failed_attempts bigint NOT NULL,
  succeeded       bigint NOT NULL,
  failed          bigint NOT NULL,
  total_duration  bigint NOT NULL,
  longest         bigint NOT NULL,
  tenant          bytea,
  PRIMARY KEY (step, start, tenant, lane, lane_salt)
) WITH (fillfactor = 50);

-- An attempt, or the end of a delivery without one, in which case it has no duration.
CREATE TYPE lane_outcome AS (
  at bigint, lane bigint, lane_salt bigint, event bigint, duration bigint, state text, tenant bytea);

-- What one commit adds to one lane, in a span of the finest step.
CREATE TYPE lane_sums AS (
  start bigint, lane bigint, lane_salt bigint, last_event bigint, total_duration bigint,
  longest bigint, attempts integer, failed_attempts integer, succeeded integer, failed integer,
  tenant bytea);

-- One row for each recent commit, with the sums that have not reached `statistics` yet.
CREATE TABLE recent_statistics (
  id   bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  sums lane_sums[] NOT NULL
) WITH (toast_tuple_target = 8160);

-- Compressing would cost a commit more than writing these few bytes.
ALTER TABLE recent_statistics ALTER sums SET STORAGE EXTERNAL;

-- Why an exception has failed, as in ExceptionGroupId. It means nothing for any other delivery.
ALTER TABLE deliveries ADD COLUMN cause text COLLATE "C";

-- The last attempt is the cause only if the reason comes from it. A delivery can also have had
-- attempts, and then have failed without one.
UPDATE deliveries d SET cause = CASE
  WHEN failure_reason = 'expired' THEN 'expired'
  WHEN failure_reason LIKE 'The request''s % cannot be built. %' THEN 'template'
  WHEN failure_reason LIKE 'The profile % refuses this event. %' THEN 'profile'
  ELSE coalesce((
    SELECT coalesce(error, 'status_' || status) FROM attempts
    WHERE delivery = d.tick AND delivery_salt = d.salt AND number = d.attempt_count
      AND (d.failure_reason LIKE 'No attempts are left%' OR position(d.failure_reason IN detail) > 0)),
    'unsent') END
WHERE is_exception;

-- A group is listed in the order of its deliveries, and retried in the order of their events. The
-- second condition keeps the planner from using these for a query that names no cause.
CREATE INDEX exceptions_by_group ON deliveries (lane, cause, tick, salt)
  WHERE is_exception AND cause IS NOT NULL;
CREATE INDEX exceptions_by_event ON deliveries (lane, cause, event, tick, salt)
  WHERE is_exception AND cause IS NOT NULL;

-- The exceptions are counted by cause too. The rows of pending deliveries have an empty one.
TRUNCATE lane_counts;
ALTER TABLE lane_counts
  ADD COLUMN cause text COLLATE "C" DEFAULT '',
  DROP CONSTRAINT lane_counts_pkey,
  ADD PRIMARY KEY (tenant, lane, lane_salt, cause, session);
INSERT INTO lane_counts (tenant, lane, lane_salt, cause, pending, exceptions)
SELECT tenant, lane, lane_salt, coalesce(cause, ''), sum((state = 'pending')::int),
  sum(is_exception::int)
FROM deliveries WHERE state IN ('pending', 'failed') AND (state = 'pending' OR is_exception)
GROUP BY 1, 2, 3, 4;
