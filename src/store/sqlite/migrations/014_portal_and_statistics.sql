ALTER TABLE api_keys ADD COLUMN is_portal_link INTEGER NOT NULL DEFAULT 0;

CREATE TABLE event_types (
  name        TEXT PRIMARY KEY,
  description TEXT,
  json_schema TEXT,
  example     TEXT,
  is_archived INTEGER NOT NULL,
  created_at  INTEGER NOT NULL,
  updated_at  INTEGER NOT NULL
) STRICT;

-- The names of the types that the log's events have. A label is only a hash, and an event without a
-- delivery has no topic, so nothing else can list them. lists/types.hpp explains `noted_tick`.
CREATE TABLE submitted_types (
  type       TEXT PRIMARY KEY,
  noted_tick INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

INSERT INTO submitted_types SELECT type, tick FROM events WHERE true
  ON CONFLICT DO UPDATE SET noted_tick = max(noted_tick, excluded.noted_tick);

-- The sums of each lane in each span of time. statistics.hpp explains the columns. The newest spans
-- of one step are neighbours, so adding to a thousand lanes changes only a few pages.
CREATE TABLE statistics (
  step            INTEGER NOT NULL,
  start           INTEGER NOT NULL,
  tenant          TEXT NOT NULL,
  lane            INTEGER NOT NULL,  -- -1 for all callbacks of the tenant
  lane_salt       INTEGER NOT NULL,
  last_event      INTEGER NOT NULL,
  attempts        INTEGER NOT NULL,
  failed_attempts INTEGER NOT NULL,
  succeeded       INTEGER NOT NULL,
  failed          INTEGER NOT NULL,
  total_duration  INTEGER NOT NULL,
  longest         INTEGER NOT NULL,
  PRIMARY KEY (step, start, tenant, lane, lane_salt)
) STRICT, WITHOUT ROWID;

-- One row for each recent commit, with the sums that have not reached `statistics` yet.
CREATE TABLE recent_statistics (
  position INTEGER PRIMARY KEY,  -- the running total of the rows' weights
  sums     BLOB NOT NULL
) STRICT;

-- Why an exception has failed, as in ExceptionGroupId. It means nothing for any other delivery.
ALTER TABLE deliveries ADD COLUMN cause TEXT;

-- The last attempt is the cause only if the reason comes from it. A delivery can also have had
-- attempts, and then have failed without one.
--
-- The causes are worked out in a table of their own. If the UPDATE of the deliveries called a
-- function, SQLite would keep a journal for that statement, with every page that it changes.
CREATE TABLE found_causes (tick INTEGER PRIMARY KEY, cause TEXT);

INSERT OR FAIL INTO found_causes
  SELECT d.tick, CASE
    WHEN d.failure_reason = 'expired' THEN 'expired'
    WHEN d.failure_reason GLOB 'The request''s * cannot be built. *' THEN 'template'
    WHEN d.failure_reason GLOB 'The profile * refuses this event. *' THEN 'profile'
    WHEN d.failure_reason GLOB 'No attempts are left*' OR instr(a.detail, d.failure_reason)
      THEN coalesce(a.error, 'status_' || a.status, 'unsent')
    ELSE 'unsent' END
  FROM deliveries d LEFT JOIN attempts a ON a.delivery = d.tick AND a.number = d.attempt_count
  WHERE d.is_exception = 1;

UPDATE OR FAIL deliveries SET cause = (SELECT cause FROM found_causes WHERE tick = deliveries.tick)
WHERE is_exception = 1;

DROP TABLE found_causes;

-- A group is listed in the order of its deliveries, and retried in the order of their events.
CREATE INDEX exceptions_by_group ON deliveries (lane, cause)
  WHERE is_exception = 1 AND cause IS NOT NULL;
CREATE INDEX exceptions_by_event ON deliveries (lane, cause, event)
  WHERE is_exception = 1 AND cause IS NOT NULL;

-- A group has a row for as long as it has an exception.
CREATE TABLE exception_groups (
  lane       INTEGER NOT NULL,
  lane_salt  INTEGER NOT NULL,
  cause      TEXT NOT NULL,
  tenant     TEXT NOT NULL,
  exceptions INTEGER NOT NULL,
  PRIMARY KEY (lane, lane_salt, cause, tenant)
) STRICT, WITHOUT ROWID;

-- The rows are added one by one, because GROUP BY would sort them all.
INSERT OR FAIL INTO exception_groups
  SELECT lane, lane_salt, cause, tenant, 1 FROM deliveries WHERE is_exception = 1
  ON CONFLICT DO UPDATE SET exceptions = exceptions + 1;
