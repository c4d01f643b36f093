-- Returns false if the delivery's endpoint or tenant is gone. The caller must have called hold_log,
-- and locked the delivery's sequence.
CREATE OR REPLACE FUNCTION retry_delivery(d deliveries, now bigint) RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
  has_turn boolean := d.next_attempt_at IS NOT NULL OR d.sequence IS NULL OR NOT EXISTS (
    SELECT FROM deliveries
    WHERE lane = d.lane AND lane_salt = d.lane_salt AND sequence = d.sequence AND state = 'pending');
BEGIN
  UPDATE deliveries SET
    state = 'pending', next_attempt_at = CASE WHEN has_turn THEN now END, wait = 0,
    first_due_at = now, ladder_start = attempt_count, failure_reason = NULL,
    is_exception = false, is_unannounced = false
  WHERE tick = d.tick AND salt = d.salt
    AND CASE WHEN d.lane < 0 THEN EXISTS (SELECT FROM tenants WHERE id = d.tenant)
             ELSE EXISTS (SELECT FROM endpoints WHERE tick = d.lane AND salt = d.lane_salt) END;
  RETURN FOUND;
END $$;

-- Retries, cancels or dismisses a delivery. Returns no row if there is no such delivery.
CREATE OR REPLACE FUNCTION amend_delivery(its_tick bigint, its_salt bigint, amendment text, now bigint)
RETURNS TABLE (its_lane bigint, its_lane_salt bigint, former_state text, is_done boolean)
LANGUAGE plpgsql AS $$
DECLARE
  d deliveries;
BEGIN
  PERFORM hold_log();
  PERFORM lock_sequences('{}', ARRAY[(its_tick, its_salt)::id]);
  SELECT * INTO d FROM deliveries WHERE tick = its_tick AND salt = its_salt FOR UPDATE;
  IF NOT FOUND THEN RETURN; END IF;

  is_done := true;
  IF amendment = 'retry' THEN
    is_done := retry_delivery(d, now);
  ELSIF amendment = 'cancel' AND d.state IN ('pending', 'cancelled') THEN
    UPDATE deliveries SET state = 'cancelled', next_attempt_at = NULL
    WHERE tick = d.tick AND salt = d.salt;
    IF d.next_attempt_at IS NOT NULL AND d.sequence IS NOT NULL THEN
      PERFORM advance_sequence((d.lane, d.lane_salt, d.sequence), now);
    END IF;
  ELSIF amendment = 'dismiss' AND d.state = 'failed' THEN
    UPDATE deliveries SET is_exception = false WHERE tick = d.tick AND salt = d.salt;
  ELSE
    is_done := false;
  END IF;
  RETURN QUERY SELECT d.lane, d.lane_salt, d.state, is_done;
END $$;

-- One step of a replay. It retries the deliveries in `ended`, and creates a delivery for each event
-- in `missing`, with the id at the same place in `made`. Returns how many deliveries
-- it made pending.
CREATE OR REPLACE FUNCTION revive_deliveries(
  to_lane bigint, to_salt bigint, now bigint, ended id[], missing id[], made id[])
RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
  added new_delivery[];
  one id;
  d deliveries;
  retried bigint := 0;
BEGIN
  PERFORM hold_log();
  -- Two replays to one endpoint take turns. Otherwise both would find the same delivery missing,
  -- and both would create it.
  PERFORM pg_advisory_xact_lock(1751872369, hashint8(to_lane));
  added := ARRAY(
    SELECT (0, m.tick, m.salt, e.tick, e.salt, to_lane, to_salt, NULL, NULL, now,
            greatest(now, e.deliver_at), e.tenant, e.type, e.ordering_key, NULL)::new_delivery
    FROM unnest(missing, made) WITH ORDINALITY m (event, event_salt, tick, salt, number),
      LATERAL (SELECT * FROM events WHERE tick = m.event AND salt = m.event_salt LIMIT 1) e
    WHERE EXISTS (SELECT FROM endpoints WHERE tick = to_lane AND salt = to_salt)
      AND (to_lane, to_salt) NOT IN (
        SELECT lane, lane_salt FROM deliveries WHERE event = e.tick AND event_salt = e.salt)
    ORDER BY m.number);
  PERFORM lock_sequences(added, ended);

  FOREACH one IN ARRAY ended LOOP
    SELECT * INTO d FROM deliveries WHERE tick = one.tick AND salt = one.salt FOR UPDATE;
    CONTINUE WHEN NOT FOUND OR d.state = 'pending';
    retried := retried + retry_delivery(d, now)::int;
  END LOOP;
  PERFORM insert_deliveries(added);
  RETURN retried + cardinality(added);
END $$;

-- Stores the notices, and marks `failures` as announced. If any of them is no longer waiting to be
-- announced, it does nothing and returns false.
CREATE OR REPLACE FUNCTION announce_failures(
  failures id[], notices new_event[], new_deliveries new_delivery[])
RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
  PERFORM lock_sequences(new_deliveries, '{}');
  IF cardinality(failures) > (
    SELECT count(*) FILTER (WHERE is_unannounced)
    FROM (SELECT d.is_unannounced FROM unnest(failures) f JOIN deliveries d USING (tick, salt)
          ORDER BY tick, salt FOR UPDATE OF d) locked)
  THEN
    RETURN false;
  END IF;
  UPDATE deliveries d SET is_unannounced = false
  FROM unnest(failures) f WHERE d.tick = f.tick AND d.salt = f.salt;
  PERFORM insert_events(notices);
  PERFORM insert_deliveries(new_deliveries);
  RETURN true;
END $$;

CREATE OR REPLACE FUNCTION remove_unused_callbacks(candidates id[]) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM callbacks c USING unnest(candidates) u WHERE c.tick = u.tick AND c.salt = u.salt
    AND NOT EXISTS (SELECT FROM deliveries WHERE callback = u.tick AND callback_salt = u.salt OFFSET 0)
    AND NOT EXISTS (SELECT FROM subscriptions WHERE callback = u.tick AND callback_salt = u.salt OFFSET 0);
END $$;

-- Removes the old rows that purging events does not reach. There are few of them, and any beyond
-- the limits are removed by the next purge.
CREATE OR REPLACE FUNCTION remove_leftovers(cutoff bigint, audit_cutoff bigint) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM subscriptions WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM subscriptions WHERE expires_at < cutoff LIMIT 1000 FOR UPDATE SKIP LOCKED));
  PERFORM remove_unused_callbacks(ARRAY(
    SELECT (tick, salt)::id FROM callbacks WHERE tick < cutoff ORDER BY tick LIMIT 5000));
  DELETE FROM activity WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM activity WHERE minute < cutoff - 60000000 FOR UPDATE SKIP LOCKED));
  DELETE FROM audit WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM audit WHERE tick < audit_cutoff LIMIT 1000));
  PERFORM fold_lane_counts();
END $$;

-- One step of a purge. It selects events by tick, which is safe because an event was never created
-- later than its tick says. A step ends after 200 events or 4 MiB, but never between two events
-- with the same tick.
CREATE OR REPLACE FUNCTION purge_events(
  from_tick bigint, cutoff bigint, audit_cutoff bigint,
  OUT next_tick bigint, OUT removed bigint, OUT kept bigint)
LANGUAGE plpgsql AS $$
DECLARE
  last_tick bigint;
  finished id[];
  freed id[];
BEGIN
  PERFORM lock_log();
  SELECT max(tick) INTO last_tick
  FROM (SELECT tick, sum(size) OVER (ORDER BY tick ROWS UNBOUNDED PRECEDING) - size AS before
        FROM (SELECT tick, octet_length(data) AS size FROM events
              WHERE tick >= from_tick AND tick < cutoff ORDER BY tick LIMIT 200) sized) summed
  WHERE before < 4194304;

  SELECT array_agg((tick, salt)::id) FILTER (WHERE is_finished),
    count(*) FILTER (WHERE is_finished), count(*) FILTER (WHERE NOT is_finished)
  INTO finished, removed, kept
  FROM (SELECT tick, salt,
          (SELECT bool_or(state = 'pending' OR is_exception OR is_unannounced) FROM deliveries
           WHERE event = e.tick AND event_salt = e.salt) IS NOT TRUE AS is_finished
        FROM events e WHERE tick BETWEEN from_tick AND last_tick OFFSET 0) judged;

  WITH gone_events AS (
    DELETE FROM events e USING unnest(finished) f WHERE e.tick = f.tick AND e.salt = f.salt
  ), gone AS (
    DELETE FROM deliveries d USING unnest(finished) f WHERE d.event = f.tick AND d.event_salt = f.salt
    RETURNING d.tick, d.salt, d.callback, d.callback_salt
  ), gone_attempts AS (
    DELETE FROM attempts a USING gone WHERE a.delivery = gone.tick AND a.delivery_salt = gone.salt
  )
  SELECT array_agg((callback, callback_salt)::id) INTO freed FROM gone WHERE callback IS NOT NULL;
  PERFORM remove_unused_callbacks(freed);

  SELECT min(tick) INTO next_tick FROM events WHERE tick > last_tick AND tick < cutoff;
  IF next_tick IS NULL THEN PERFORM remove_leftovers(cutoff, audit_cutoff); END IF;
END $$;
