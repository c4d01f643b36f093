ALTER TABLE event_timing ADD COLUMN traceparent TEXT;
ALTER TABLE event_timing RENAME TO event_extras;

-- The attempts that it had when its ladder last started.
ALTER TABLE deliveries ADD COLUMN ladder_start INTEGER NOT NULL DEFAULT 0;
-- It has failed, and nobody has retried or dismissed it.
ALTER TABLE deliveries ADD COLUMN is_exception INTEGER NOT NULL DEFAULT 0;
-- It has failed, and the notice of that is still to be raised.
ALTER TABLE deliveries ADD COLUMN is_unannounced INTEGER NOT NULL DEFAULT 0;
UPDATE deliveries SET is_exception = 1 WHERE state = 'failed';

-- These two have all that a list can filter by, so a search that finds little reads no rows.
DROP INDEX deliveries_by_state;
CREATE INDEX deliveries_by_state ON deliveries (state, tick, lane, tenant, type);
CREATE INDEX deliveries_exceptions ON deliveries (tick, lane, tenant, type) WHERE is_exception = 1;
-- An endpoint's page filters by these. Each is only ever appended to.
CREATE INDEX deliveries_by_endpoint_and_type ON deliveries (lane, type);
CREATE INDEX deliveries_succeeded ON deliveries (lane) WHERE state = 'succeeded';

CREATE INDEX deliveries_unannounced ON deliveries (is_unannounced) WHERE is_unannounced = 1;
CREATE INDEX deliveries_by_callback ON deliveries (callback) WHERE callback IS NOT NULL;
CREATE INDEX subscriptions_by_callback ON subscriptions (callback);

-- Kept by triggers, so that no statement can forget it, and nobody has to count a million rows.
-- Deliveries that count here are never deleted.
CREATE TABLE lane_counts (
  lane       INTEGER PRIMARY KEY,
  lane_salt  INTEGER NOT NULL,
  pending    INTEGER NOT NULL,
  exceptions INTEGER NOT NULL
) STRICT;

INSERT INTO lane_counts
  SELECT lane, lane_salt, sum(state = 'pending'), sum(is_exception) FROM deliveries
  INDEXED BY deliveries_by_state WHERE state IN ('pending', 'failed') GROUP BY lane;

CREATE TRIGGER count_new_delivery AFTER INSERT ON deliveries BEGIN
  INSERT INTO lane_counts VALUES (new.lane, new.lane_salt, new.state = 'pending', new.is_exception)
  ON CONFLICT DO UPDATE SET pending = pending + excluded.pending,
                            exceptions = exceptions + excluded.exceptions;
END;

CREATE TRIGGER count_changed_delivery AFTER UPDATE OF state, is_exception ON deliveries BEGIN
  INSERT INTO lane_counts VALUES (new.lane, new.lane_salt,
    (new.state = 'pending') - (old.state = 'pending'), new.is_exception - old.is_exception)
  ON CONFLICT DO UPDATE SET pending = pending + excluded.pending,
                            exceptions = exceptions + excluded.exceptions;
END;

-- What happened in each minute, for charts.
CREATE TABLE activity (
  minute         INTEGER PRIMARY KEY,  -- its start
  accepted       INTEGER NOT NULL,
  attempts       INTEGER NOT NULL,
  succeeded      INTEGER NOT NULL,
  failed         INTEGER NOT NULL,
  total_duration INTEGER NOT NULL,     -- of the attempts
  longest        INTEGER NOT NULL
) STRICT;
