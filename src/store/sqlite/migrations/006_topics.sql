-- A topic is a tenant, a type and a lane. One index of deliveries by state and topic serves every
-- filter of a list, where an index for each filter would be most of the cost of a commit.
CREATE TABLE topics (
  id         INTEGER PRIMARY KEY,  -- a hash of the next three
  tenant     TEXT NOT NULL,
  type       TEXT NOT NULL,
  lane       INTEGER NOT NULL,
  lane_salt  INTEGER NOT NULL,
  deliveries INTEGER NOT NULL,     -- these three are counts, so that nobody counts a million rows
  pending    INTEGER NOT NULL,
  exceptions INTEGER NOT NULL
) STRICT;

-- A trigger makes SQLite keep a journal for each statement.
DROP TRIGGER count_new_delivery;
DROP TRIGGER count_changed_delivery;
DROP TABLE lane_counts;

DROP INDEX deliveries_by_endpoint;
DROP INDEX deliveries_by_endpoint_and_type;
DROP INDEX deliveries_by_state;
DROP INDEX deliveries_by_tenant;
DROP INDEX deliveries_by_type;
DROP INDEX deliveries_succeeded;

ALTER TABLE deliveries ADD COLUMN topic INTEGER;
UPDATE OR FAIL deliveries SET topic = topic_of(tenant, type, lane);
CREATE INDEX deliveries_by_topic ON deliveries (state, topic);

INSERT INTO topics
  SELECT topic, tenant, type, lane, lane_salt, count(*), sum(state = 'pending'), sum(is_exception)
  FROM deliveries INDEXED BY deliveries_by_topic WHERE true GROUP BY state, topic
  ON CONFLICT DO UPDATE SET deliveries = deliveries + excluded.deliveries,
                            pending = pending + excluded.pending,
                            exceptions = exceptions + excluded.exceptions;
