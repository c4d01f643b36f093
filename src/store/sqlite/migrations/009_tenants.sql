-- A record with a tenant's id and a tick below first_tick belongs to an earlier tenant of that id.
ALTER TABLE tenants ADD COLUMN first_tick INTEGER NOT NULL DEFAULT 0;
ALTER TABLE tenants ADD COLUMN quota TEXT;  -- JSON, or NULL if there is none
ALTER TABLE api_keys ADD COLUMN expires_at INTEGER;
ALTER TABLE api_keys ADD COLUMN callbacks TEXT NOT NULL DEFAULT 'any';
ALTER TABLE endpoints ADD COLUMN secret_origin TEXT;
ALTER TABLE subscriptions ADD COLUMN only_key TEXT;  -- a key's id

UPDATE tenants SET first_tick = deleted.tick + 1
FROM (SELECT subject, max(tick) AS tick FROM audit WHERE action = 'DELETE /v1/tenants/{id}'
      GROUP BY subject) deleted
WHERE deleted.subject = tenants.id;

-- How much of its quota a tenant has used. A tenant gets its row when its first event is counted.
CREATE TABLE quota_use (
  tenant        TEXT PRIMARY KEY,
  rate_count    INTEGER NOT NULL,  -- the rate that the debt was counted under, or 0 and 0
  rate_interval INTEGER NOT NULL,
  debt          INTEGER NOT NULL,  -- the time that the accepted events still have to pay off
  counted_at    INTEGER NOT NULL,  -- when the debt was that large
  pending       INTEGER NOT NULL   -- the sum of `pending` over the tenant's topics
) STRICT, WITHOUT ROWID;

-- A sequence goes by its events, so that a replayed delivery comes before those of later events.
DROP INDEX deliveries_in_sequence;

-- Each tenant gets its own lanes of callbacks. The deliveries of a deleted tenant get lanes that no
-- living tenant has. A lane is part of a topic, so the topics of callbacks are counted anew.
--
-- The hashes are computed in a small table first. If the UPDATE of the deliveries called a
-- function, SQLite would keep a journal for that statement, with every page that it changes, in
-- memory.
CREATE TABLE moved_topics (
  tenant, type, shared_lane, first_tick, lane, lane_salt, topic,
  PRIMARY KEY (tenant, type, shared_lane, first_tick)
) WITHOUT ROWID;

INSERT OR IGNORE INTO moved_topics (tenant, type, shared_lane, first_tick)
  SELECT tenant, type, lane,
    coalesce((SELECT first_tick FROM tenants WHERE id = d.tenant AND first_tick <= d.event), 0)
  FROM deliveries d INDEXED BY deliveries_by_callback WHERE callback IS NOT NULL;
UPDATE moved_topics SET lane_salt = tenant_mark(tenant, first_tick);
UPDATE moved_topics SET lane = callback_lane(lane_salt, shared_lane);
UPDATE moved_topics SET topic = topic_of(tenant, type, lane);

UPDATE OR FAIL deliveries AS d INDEXED BY deliveries_by_callback
SET (lane, lane_salt, topic) = (
  SELECT m.lane, m.lane_salt, m.topic FROM moved_topics m
  WHERE m.tenant = d.tenant AND m.type = d.type AND m.shared_lane = d.lane AND m.first_tick <= d.event
  ORDER BY m.first_tick DESC LIMIT 1)
WHERE callback IS NOT NULL;

DROP TABLE moved_topics;

DELETE FROM topics WHERE lane < 0;

-- The rows are added one by one, because GROUP BY would sort them all in memory.
INSERT OR FAIL INTO topics
  SELECT topic, tenant, type, lane, lane_salt, 1, state = 'pending', is_exception
  FROM deliveries INDEXED BY deliveries_by_callback WHERE callback IS NOT NULL
  ON CONFLICT DO UPDATE SET deliveries = deliveries + 1, pending = pending + excluded.pending,
                            exceptions = exceptions + excluded.exceptions;

CREATE INDEX topics_by_tenant ON topics (tenant, lane);

CREATE INDEX deliveries_in_sequence ON deliveries (lane, sequence, event)
  WHERE sequence IS NOT NULL AND state = 'pending';
-- The deliveries that wait for their turn. With deliveries_due, it holds all that are pending.
CREATE INDEX deliveries_without_turn ON deliveries (lane, event)
  WHERE state = 'pending' AND next_attempt_at IS NULL;

-- A delivery used to keep the date of the one ahead of it, even if that one was cancelled.
UPDATE OR FAIL deliveries
SET first_due_at = mended.due, next_attempt_at = iif(wait IS NULL, mended.due, next_attempt_at)
FROM (SELECT d.tick, max(strftime('%s') * 1000000, d.created_at, coalesce(x.deliver_at, 0)) AS due
      FROM deliveries d INDEXED BY deliveries_in_sequence
      LEFT JOIN event_extras x ON x.event = d.event
      WHERE d.sequence IS NOT NULL AND d.state = 'pending' AND d.next_attempt_at IS NOT NULL
        AND d.first_due_at > due) mended
WHERE deliveries.tick = mended.tick;
