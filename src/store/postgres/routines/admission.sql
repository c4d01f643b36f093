-- What a commit checks before it stores a parcel: the premise that it was planned on, and quotas.

-- Returns the stored event that has an idempotency key. It returns no row for an event of an
-- earlier tenant with the same id, because that event's key is free.
--
-- Earlier releases stored keys with their padding, so the key also matches with spaces at its end.
-- Those keys are one range of the index, because no key has a character below the space.
CREATE OR REPLACE FUNCTION key_holder(of_tenant bytea, of_key bytea) RETURNS SETOF events
LANGUAGE sql STABLE AS $$
  SELECT * FROM (SELECT * FROM events
                 WHERE tenant = of_tenant
                   AND idempotency_key BETWEEN of_key AND of_key || repeat(' ', 255)::bytea
                 ORDER BY idempotency_key LIMIT 1) holder
  WHERE tick >= coalesce((SELECT first_tick FROM tenants WHERE id = holder.tenant), 0)
$$;

-- Gives the events at `places` the keys that an earlier release would have read from them, where
-- an event is stored under exactly that key. They are then repeats of those events.
CREATE OR REPLACE FUNCTION with_former_keys(
  new_events new_event[], places bigint[], of_tenants bytea[], former_keys bytea[])
RETURNS new_event[] LANGUAGE plpgsql AS $$
DECLARE
  held record;
  repeated new_event;
BEGIN
  FOR held IN
    SELECT f.place, f.key FROM unnest(places, of_tenants, former_keys) f (place, tenant, key)
    WHERE (SELECT h.idempotency_key FROM key_holder(f.tenant, f.key) h) = f.key
  LOOP
    repeated := new_events[held.place];
    repeated.idempotency_key := held.key;
    new_events[held.place] := repeated;
  END LOOP;
  RETURN new_events;
END $$;

-- Returns the subscriptions that were written by a transaction that `seen` does not see. After a
-- restore, rows carry the transaction ids of the server that the backup was taken from. The upper
-- bound keeps those from counting as new.
CREATE OR REPLACE FUNCTION subscriptions_since(seen pg_snapshot) RETURNS SETOF subscriptions
LANGUAGE sql STABLE AS $$
  SELECT * FROM subscriptions
  WHERE written_in >= pg_snapshot_xmax(seen) AND written_in < pg_snapshot_xmax(pg_current_snapshot())
  UNION ALL
  SELECT * FROM subscriptions WHERE written_in = ANY (ARRAY(SELECT pg_snapshot_xip(seen)))
$$;

-- Refuses those of `parcels` that were planned without a change that they should have followed.
CREATE OR REPLACE FUNCTION check_premise(
  planned_on bigint, seen pg_snapshot, parcels bigint[], new_events new_event[],
  data_subjects data_subject[])
RETURNS parcel_refusal[] LANGUAGE plpgsql AS $$
DECLARE
  is_revised boolean;
  has_subscriptions boolean;
BEGIN
  SELECT revision > planned_on, EXISTS (SELECT FROM subscriptions_since(seen))
  INTO is_revised, has_subscriptions FROM directory WHERE id = 1;
  IF NOT is_revised THEN
    IF NOT has_subscriptions THEN RETURN '{}'; END IF;
    parcels := ARRAY(
      SELECT DISTINCT unnest(n.its_parcels)
      FROM (SELECT tenant, reference, array_agg(parcel) AS its_parcels
            FROM (SELECT parcel, tenant, reference FROM unnest(new_events)
                  UNION ALL SELECT * FROM unnest(data_subjects)) subjects
            WHERE reference IS NOT NULL AND (parcel IN (SELECT unnest(parcels))) IS TRUE
            GROUP BY tenant, reference) n,
        LATERAL (SELECT FROM (SELECT written_in FROM subscriptions
                              WHERE tenant = n.tenant AND reference = n.reference OFFSET 0) s
                 WHERE NOT pg_visible_in_snapshot(written_in, seen)
                   AND written_in < pg_snapshot_xmax(pg_current_snapshot()) LIMIT 1) unseen);
  END IF;
  RETURN ARRAY(
    SELECT (parcel, 'out_of_date', NULL, NULL, NULL)::parcel_refusal FROM unnest(parcels) parcel);
END $$;

CREATE OR REPLACE FUNCTION count_pending(of_tenant bytea) RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
  RETURN (SELECT coalesce(sum(pending), 0) FROM lane_counts WHERE tenant = of_tenant);
END $$;

-- Locks a tenant's row of quota_use, brings its debt up to `now`, and returns that debt. The debt
-- starts again from nothing if the rate has been changed. quota_refusal.hpp explains the debt, and
-- the 10 s of `longest_event_delay`.
CREATE OR REPLACE FUNCTION lock_quota_use(terms quota_terms, now bigint) RETURNS bigint
LANGUAGE plpgsql AS $$
DECLARE
  owed bigint;
BEGIN
  INSERT INTO quota_use AS u VALUES (terms.tenant, terms.rate_count, terms.rate_interval, 0, now)
  ON CONFLICT (tenant) DO UPDATE SET
    rate_count = terms.rate_count, rate_interval = terms.rate_interval,
    debt = CASE WHEN (u.rate_count, u.rate_interval) = (terms.rate_count, terms.rate_interval)
                THEN greatest(u.debt - greatest(now - u.counted_at, 0), 0) ELSE 0 END,
    counted_at = CASE WHEN (u.rate_count, u.rate_interval) = (terms.rate_count, terms.rate_interval)
                       AND u.counted_at - now BETWEEN 0 AND 10000000 THEN u.counted_at ELSE now END
  RETURNING debt INTO owed;
  RETURN owed;
END $$;

-- Counts the events against their tenants' quotas, and refuses the parcels that do not fit. Such a
-- parcel is not counted, and neither is an event whose idempotency key is already stored.
CREATE OR REPLACE FUNCTION charge_quotas(
  quotas quota_terms[], new_events new_event[], new_deliveries new_delivery[])
RETURNS SETOF parcel_refusal LANGUAGE plpgsql AS $$
DECLARE
  e record;
  terms quota_terms;
  -- These are indexed like `quotas`, and hold the use by the parcels that have been admitted.
  debts bigint[] := array_fill(NULL::bigint, ARRAY[cardinality(quotas)]);
  pendings bigint[] := debts;
  refused bigint := -1;
BEGIN
  -- The rows are locked in the order of the tenants, so that two commits cannot deadlock.
  FOR e IN
    SELECT array_position(ARRAY(SELECT tenant FROM unnest(quotas)), tenant) AS quota,
      max(created_at) AS latest
    FROM unnest(new_events) GROUP BY tenant ORDER BY tenant
  LOOP
    CONTINUE WHEN e.quota IS NULL;
    terms := quotas[e.quota];
    debts[e.quota] := lock_quota_use(terms, e.latest);
    IF terms.max_pending IS NOT NULL THEN pendings[e.quota] := count_pending(terms.tenant); END IF;
  END LOOP;

  -- Each parcel gives a row for each of its events, to be checked. Then it gives a row for each of
  -- its tenants, to be added to the use if all events have fitted.
  FOR e IN
    WITH made AS (
      SELECT number, max(parcel) AS parcel, max(quota) AS quota, count(*) - 1 AS deliveries
      FROM (SELECT number, parcel,
              array_position(ARRAY(SELECT tenant FROM unnest(quotas)), n.tenant) AS quota
            FROM unnest(new_events) n
            WHERE n.idempotency_key IS NULL
               OR (SELECT true FROM key_holder(n.tenant, n.idempotency_key)) IS NULL
            UNION ALL
            SELECT number, NULL, NULL FROM unnest(new_deliveries) WHERE refusal IS NULL) parts
      GROUP BY number HAVING max(quota) IS NOT NULL
    ), counted AS (
      SELECT *, count(*) OVER so_far AS nth, (sum(deliveries) OVER so_far)::bigint - deliveries AS before
      FROM made WINDOW so_far AS (PARTITION BY parcel, quota ORDER BY number))
    SELECT parcel, number, quota, nth, before,
      max(nth) OVER whole AS events, max(before) OVER whole AS deliveries
    FROM counted WINDOW whole AS (PARTITION BY parcel, quota)
    UNION ALL
    SELECT parcel, NULL, quota, NULL, NULL, count(*), sum(deliveries)::bigint
    FROM made GROUP BY parcel, quota
    ORDER BY parcel, number NULLS LAST
  LOOP
    CONTINUE WHEN e.parcel = refused;
    terms := quotas[e.quota];
    IF e.number IS NULL THEN
      debts[e.quota] := debts[e.quota] + e.events * terms.rate_interval;
      pendings[e.quota] := pendings[e.quota] + e.deliveries;
    ELSIF pendings[e.quota] + e.before >= terms.max_pending THEN
      refused := e.parcel;
      RETURN NEXT (e.parcel, 'pending', e.number, e.deliveries, NULL)::parcel_refusal;
    ELSIF debts[e.quota] > (terms.rate_count - e.nth) * terms.rate_interval THEN
      refused := e.parcel;
      RETURN NEXT (e.parcel, 'events', e.number, e.events, debts[e.quota])::parcel_refusal;
    END IF;
  END LOOP;

  FOR i IN 1 .. cardinality(quotas) LOOP
    CONTINUE WHEN coalesce(debts[i], 0) = 0;
    UPDATE quota_use SET debt = debts[i] WHERE tenant = (quotas[i]).tenant;
  END LOOP;
END $$;
