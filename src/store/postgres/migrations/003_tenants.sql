-- The routines make this trigger again, and lane_counts is counted anew below.
DROP TRIGGER IF EXISTS count_changed ON deliveries;
DROP FUNCTION IF EXISTS amend_delivery, revive_deliveries, insert_deliveries, insert_callbacks;

-- A record with a tenant's id and a tick below first_tick belongs to an earlier tenant of that id.
ALTER TABLE tenants
  ADD COLUMN first_tick bigint NOT NULL DEFAULT 0,
  ADD COLUMN quota bytea;  -- JSON, or NULL if there is none
ALTER TABLE api_keys ADD COLUMN expires_at bigint, ADD COLUMN callbacks text NOT NULL DEFAULT 'any';
ALTER TABLE endpoints ADD COLUMN secret_origin bytea;
ALTER TABLE subscriptions ADD COLUMN only_key bytea;  -- a key's id

WITH deleted AS MATERIALIZED (
  SELECT subject, max(tick) AS tick FROM audit WHERE action = 'DELETE /v1/tenants/{id}'
  GROUP BY subject)
UPDATE tenants SET first_tick = deleted.tick + 1 FROM deleted WHERE deleted.subject = tenants.id;

CREATE INDEX tenants_by_revision ON tenants (revision);
CREATE INDEX endpoints_by_revision ON endpoints (revision);
CREATE INDEX api_keys_by_revision ON api_keys (revision);

-- How much of its `events` quota a tenant has used. A tenant gets its row when its first event is
-- counted. The row is also the lock that a commit holds while it counts the tenant's events.
CREATE TABLE quota_use (
  tenant        bytea PRIMARY KEY,
  rate_count    bigint NOT NULL,  -- the rate that the debt was counted under, or 0 and 0
  rate_interval bigint NOT NULL,
  debt          bigint NOT NULL,  -- the time that the accepted events still have to pay off
  counted_at    bigint NOT NULL   -- when the debt was that large
) WITH (fillfactor = 50);

-- The nodes that are listed now are of an older release, and can no longer renew their leases.
ALTER TABLE nodes
  ADD COLUMN fitness text NOT NULL DEFAULT 'unable',
  ADD COLUMN problem bytea;  -- what keeps the node from sending
UPDATE nodes SET problem = 'The database''s schema is newer than this node. Upgrade this node.';

-- These are made again below, after the rows have been changed.
DROP INDEX deliveries_by_lane, deliveries_in_sequence, deliveries_aging, events_by_tenant,
  events_by_type;

-- Each tenant gets its own lanes of callbacks. The deliveries of a deleted tenant get lanes that no
-- living tenant has. The hashes are those of TenantMark::of and LaneId::of_callbacks_from.
CREATE FUNCTION short_hash(head bytea, number bigint) RETURNS bigint LANGUAGE sql AS $$
  SELECT ('x' || left(encode(sha256(head || convert_to(chr(10) || number, 'UTF8')), 'hex'), 14))
    ::bit(56)::bigint
$$;

UPDATE deliveries d SET (lane, lane_salt) = (
  SELECT -1 - short_hash(convert_to(mark::text, 'UTF8'), d.lane), mark
  FROM (SELECT short_hash(d.tenant, coalesce(
    (SELECT first_tick FROM tenants WHERE id = d.tenant AND first_tick <= d.event), 0)) AS mark
    OFFSET 0) marked)
WHERE callback IS NOT NULL;

DROP FUNCTION short_hash;

-- The counts are kept by tenant too, so that a tenant's pending deliveries can be summed.
TRUNCATE lane_counts;
ALTER TABLE lane_counts
  ADD COLUMN tenant bytea,
  DROP CONSTRAINT lane_counts_pkey,
  ADD PRIMARY KEY (tenant, lane, lane_salt, session);
INSERT INTO lane_counts (tenant, lane, lane_salt, pending, exceptions)
SELECT tenant, lane, lane_salt, sum((state = 'pending')::int), sum(is_exception::int)
FROM deliveries WHERE state = 'pending' OR is_exception GROUP BY tenant, lane, lane_salt;

-- `place` is now on the scale of ticks, so that a replayed delivery can be put at the tick of its
-- event. A pending delivery gets its event's tick, or as much more as keeps it in its old order.
WITH placed AS MATERIALIZED (
  SELECT address, number + max(event - number) OVER (PARTITION BY lane, sequence ORDER BY number) AS place
  FROM (SELECT ctid AS address, lane, sequence, event,
          row_number() OVER (PARTITION BY lane, sequence ORDER BY place, tick) AS number
        FROM deliveries WHERE sequence IS NOT NULL AND state = 'pending') numbered)
UPDATE deliveries d SET place = placed.place FROM placed WHERE d.ctid = placed.address;

DROP SEQUENCE places;

-- A delivery used to keep the date of the one ahead of it, even if that one was cancelled.
WITH mended AS MATERIALIZED (
  SELECT d.ctid AS address, greatest(
      (extract(epoch FROM now()) * 1000000)::bigint, d.created_at,
      (SELECT deliver_at FROM events WHERE tick = d.event AND salt = d.event_salt)) AS due
  FROM deliveries d WHERE d.sequence IS NOT NULL AND d.next_attempt_at IS NOT NULL)
UPDATE deliveries d SET
  first_due_at = due, next_attempt_at = CASE WHEN wait IS NULL THEN due ELSE next_attempt_at END
FROM mended WHERE d.ctid = mended.address AND d.first_due_at > due;

-- These three conditions hold for every row. They keep the planner from using the index for a query
-- that does not name its first column. If the statistics say that a table is empty, the planner
-- could otherwise read such an index from end to end for each look-up by tick.
CREATE INDEX events_by_tenant ON events (tenant, tick) WHERE tenant IS NOT NULL;
CREATE INDEX events_by_type ON events (type, tick) WHERE type IS NOT NULL;
CREATE INDEX deliveries_by_lane ON deliveries (lane, tick) WHERE lane IS NOT NULL;

CREATE INDEX deliveries_in_sequence ON deliveries (lane, sequence, place, tick)
  WHERE sequence IS NOT NULL AND state = 'pending';
CREATE INDEX deliveries_aging ON deliveries (lane, first_due_at, tick)
  WHERE wait IS NOT NULL AND next_attempt_at IS NOT NULL;
-- The deliveries that wait for their turn. With deliveries_due, it holds all that are pending.
CREATE INDEX deliveries_without_turn ON deliveries (lane, place, tick)
  WHERE state = 'pending' AND next_attempt_at IS NULL;

-- It replaces new_subscription, which stays as it is because older nodes name it.
CREATE TYPE started_subscription AS (
  number bigint, created_at bigint, tenant bytea, reference bytea, url bytea, events bytea,
  expires_at bigint, callback bigint, callback_salt bigint, only_key bytea);

-- A tenant's quota. A rate that is not set is 0 and 0, and a max_pending that is not set is NULL.
CREATE TYPE quota_terms AS (
  tenant bytea, rate_count bigint, rate_interval bigint, max_pending bigint);

-- Why a parcel is not stored: 'out_of_date', or the quota 'events' or 'pending'. The last three are
-- for a quota. They are the first event that does not fit, and the numbers for the error's message.
CREATE TYPE parcel_refusal AS (
  parcel bigint, reason text, number bigint, demand bigint, debt bigint);
