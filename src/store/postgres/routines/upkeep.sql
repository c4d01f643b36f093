-- Returns false if the delivery's endpoint or tenant is gone. A later tenant with the same id does
-- not count. Otherwise it returns NULL if the delivery's event is erased, and true if it has retried
-- the delivery. The caller must have called hold_log, and locked the delivery's sequence.
CREATE OR REPLACE FUNCTION retry_delivery(d deliveries, now bigint) RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
  has_turn boolean := d.next_attempt_at IS NOT NULL OR d.sequence IS NULL OR (
    SELECT tick FROM deliveries
    WHERE lane = d.lane AND lane_salt = d.lane_salt AND sequence = d.sequence AND state = 'pending'
    ORDER BY place LIMIT 1) IS NULL;
  has_destination boolean := CASE
    WHEN d.lane < 0 THEN d.event >= (SELECT first_tick FROM tenants WHERE id = d.tenant)
    ELSE EXISTS (SELECT FROM endpoints WHERE tick = d.lane AND salt = d.lane_salt) END;
BEGIN
  IF has_destination IS NOT TRUE THEN RETURN false; END IF;
  IF (SELECT erased_at FROM events WHERE tick = d.event AND salt = d.event_salt) IS NOT NULL THEN
    RETURN NULL;
  END IF;
  UPDATE deliveries SET
    state = 'pending', next_attempt_at = CASE WHEN has_turn THEN now END, wait = 0,
    first_due_at = now, ladder_start = attempt_count, manual_attempt = attempt_count + 1,
    failure_reason = NULL, is_exception = false, is_unannounced = false,
    place = CASE WHEN state = 'pending' OR sequence IS NULL THEN place ELSE event END
  WHERE tick = d.tick AND salt = d.salt;
  RETURN true;
END $$;

-- The caller must have locked the delivery's sequence.
CREATE OR REPLACE FUNCTION cancel_delivery(d deliveries, now bigint) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  UPDATE deliveries SET state = 'cancelled', next_attempt_at = NULL
  WHERE tick = d.tick AND salt = d.salt;
  IF d.next_attempt_at IS NOT NULL AND d.sequence IS NOT NULL THEN
    PERFORM advance_sequence((d.lane, d.lane_salt, d.sequence), now);
  END IF;
END $$;

-- Retries, cancels or dismisses a delivery. Returns no row if there is no such delivery. For a
-- retry, `is_done` is what retry_delivery returns.
CREATE OR REPLACE FUNCTION act_on_delivery(its_tick bigint, its_salt bigint, action text, now bigint)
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
  IF action = 'retry' THEN
    is_done := retry_delivery(d, now);
    IF is_done AND d.state <> 'pending' AND d.sequence IS NOT NULL THEN
      PERFORM restore_order((d.lane, d.lane_salt, d.sequence), now);
    END IF;
  ELSIF action = 'cancel' AND d.state IN ('pending', 'cancelled') THEN
    PERFORM cancel_delivery(d, now);
  ELSIF action = 'dismiss' AND d.state = 'failed' THEN
    UPDATE deliveries SET is_exception = false WHERE tick = d.tick AND salt = d.salt;
  ELSE
    is_done := false;
  END IF;
  RETURN QUERY SELECT d.lane, d.lane_salt, d.state, is_done;
END $$;

-- Like advance_sequence, but first takes the turn away from any later delivery that has it.
CREATE OR REPLACE FUNCTION restore_order(name sequence_name, now bigint) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  holder record;
BEGIN
  SELECT * INTO holder
  FROM (SELECT tick, salt, next_attempt_at,
          row_number() OVER (ORDER BY place, tick ROWS UNBOUNDED PRECEDING) AS nth
        FROM deliveries
        WHERE lane = name.lane AND lane_salt = name.lane_salt AND sequence = name.sequence
          AND state = 'pending') in_order
  WHERE next_attempt_at IS NOT NULL LIMIT 1;
  IF holder.nth = 1 THEN RETURN; END IF;
  UPDATE deliveries SET next_attempt_at = NULL WHERE tick = holder.tick AND salt = holder.salt;
  PERFORM advance_sequence(name, now);
END $$;

-- Two replays or resends to one endpoint take turns. Otherwise both would find the same delivery
-- missing, and both would create it.
CREATE OR REPLACE FUNCTION lock_replays(to_lane bigint) RETURNS void LANGUAGE sql AS
  'SELECT pg_advisory_xact_lock(1751872369, hashint8(to_lane))';

-- One step of a replay. It retries the deliveries in `ended`, and creates a delivery for each event
-- in `missing`, with the id at the same place in `made`. Returns how many deliveries it made
-- pending, or NULL if the tenant already has `max_pending`.
CREATE OR REPLACE FUNCTION apply_replay(
  to_lane bigint, to_salt bigint, now bigint, ended id[], missing id[], made id[], of_tenant bytea,
  max_pending bigint)
RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
  added new_delivery[];
  one id;
  d deliveries;
  -- Has the sequence of each delivery that was retried, or NULL for one without a sequence.
  retried bytea[] := '{}';
BEGIN
  PERFORM hold_log();
  PERFORM lock_replays(to_lane);
  IF max_pending IS NOT NULL AND count_pending(of_tenant) >= max_pending THEN RETURN NULL; END IF;

  added := ARRAY(
    SELECT (m.number, m.tick, m.salt, e.tick, e.salt, to_lane, to_salt, NULL, NULL, now,
            greatest(now, e.deliver_at), e.tenant, e.type, e.ordering_key, NULL)::new_delivery
    FROM unnest(missing, made) WITH ORDINALITY m (event, event_salt, tick, salt, number),
      LATERAL (SELECT * FROM events WHERE tick = m.event AND salt = m.event_salt LIMIT 1) e
    WHERE e.erased_at IS NULL
      AND EXISTS (SELECT FROM endpoints WHERE tick = to_lane AND salt = to_salt)
      AND (to_lane, to_salt) NOT IN (
        SELECT lane, lane_salt FROM deliveries WHERE event = e.tick AND event_salt = e.salt)
    ORDER BY m.number);
  PERFORM lock_sequences(added, ended);

  FOREACH one IN ARRAY ended LOOP
    SELECT * INTO d FROM deliveries WHERE tick = one.tick AND salt = one.salt FOR UPDATE;
    CONTINUE WHEN NOT FOUND OR d.state = 'pending';
    IF retry_delivery(d, now) THEN retried := array_append(retried, d.sequence); END IF;
  END LOOP;
  PERFORM insert_deliveries(added, true);
  PERFORM restore_order((to_lane, to_salt, sequence), now)
  FROM (SELECT sequence FROM unnest(added) UNION SELECT unnest(retried)) touched
  WHERE sequence IS NOT NULL;
  RETURN cardinality(retried) + cardinality(added);
END $$;

-- Upkeep::resend. It gives either the delivery's id, or a word for why it has changed nothing.
CREATE OR REPLACE FUNCTION resend_event(
  of_event id, to_lane id, made id, now bigint, of_tenant bytea, max_pending bigint,
  OUT refusal text, OUT its_tick bigint, OUT its_salt bigint)
LANGUAGE plpgsql AS $$
DECLARE
  known id[];
  was_pending boolean := false;
  is_erased boolean;
BEGIN
  PERFORM hold_log();
  PERFORM lock_replays(to_lane.tick);
  SELECT erased_at IS NOT NULL INTO is_erased FROM events
  WHERE tick = of_event.tick AND salt = of_event.salt;
  refusal := CASE WHEN is_erased IS NULL THEN 'no_event' WHEN is_erased THEN 'erased'
    WHEN NOT EXISTS (SELECT FROM endpoints WHERE tick = to_lane.tick AND salt = to_lane.salt)
    THEN 'no_endpoint' END;
  IF refusal IS NOT NULL THEN RETURN; END IF;

  known := ARRAY(
    SELECT (tick, salt)::id FROM (
      SELECT * FROM deliveries WHERE event = of_event.tick AND event_salt = of_event.salt OFFSET 0) its
    WHERE lane = to_lane.tick AND lane_salt = to_lane.salt LIMIT 1);
  IF cardinality(known) > 0 THEN
    made := known[1];
    PERFORM lock_sequences('{}', known);
    SELECT state = 'pending' INTO was_pending FROM deliveries
    WHERE tick = made.tick AND salt = made.salt FOR UPDATE;
  END IF;
  IF NOT was_pending AND apply_replay(
    to_lane.tick, to_lane.salt, now, known, ARRAY[of_event], ARRAY[made], of_tenant, max_pending) IS NULL
  THEN
    refusal := 'quota';
    RETURN;
  END IF;

  UPDATE deliveries SET
    next_attempt_at = CASE WHEN next_attempt_at > now THEN now ELSE next_attempt_at END, wait = 0,
    first_due_at = least(first_due_at, now), manual_attempt = attempt_count + 1,
    ladder_start = CASE WHEN NOT was_pending THEN attempt_count + 1
      WHEN attempt_count > ladder_start AND manual_attempt IS DISTINCT FROM attempt_count + 1
      THEN ladder_start + 1 ELSE ladder_start END
  WHERE tick = made.tick AND salt = made.salt;
  its_tick := made.tick;
  its_salt := made.salt;
END $$;

-- Cancels up to `most` pending deliveries of a lane, and returns how many. Those that wait for
-- their turn go first, so the lane has a due delivery for as long as any is pending.
CREATE OR REPLACE FUNCTION cancel_pending(of_lane bigint, of_salt bigint, most bigint) RETURNS bigint
LANGUAGE plpgsql AS $$
DECLARE
  chosen id[];
BEGIN
  PERFORM check_version();
  -- Without this lock, a new delivery could queue up behind one that is being cancelled.
  PERFORM lock_all_sequences();
  chosen := ARRAY(
    SELECT (tick, salt)::id FROM deliveries
    WHERE lane = of_lane AND lane_salt = of_salt AND state = 'pending' AND next_attempt_at IS NULL
    ORDER BY place, tick LIMIT most FOR UPDATE);
  chosen := chosen || ARRAY(
    SELECT (tick, salt)::id FROM deliveries
    WHERE lane = of_lane AND lane_salt = of_salt AND next_attempt_at IS NOT NULL
    ORDER BY attempt_count > 0, next_attempt_at, tick LIMIT most - cardinality(chosen) FOR UPDATE);
  UPDATE deliveries d SET state = 'cancelled', next_attempt_at = NULL
  FROM unnest(chosen) c WHERE d.tick BETWEEN c.tick AND c.tick AND d.salt = c.salt;
  RETURN cardinality(chosen);
END $$;

-- Cancels up to `most` pending deliveries in all, first of the endpoints and then of the
-- tenants' callbacks.
CREATE OR REPLACE FUNCTION cancel_for_removed(of_endpoints id[], of_tenants bytea[], most bigint)
RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  one id;
BEGIN
  FOREACH one IN ARRAY of_endpoints || ARRAY(
    SELECT (lane, lane_salt)::id FROM unnest(of_tenants) WITH ORDINALITY t (id, number),
      LATERAL (SELECT lane, lane_salt FROM lane_counts WHERE tenant = t.id AND lane < 0
               GROUP BY lane, lane_salt HAVING sum(pending) > 0) busy
    ORDER BY t.number, lane)
  LOOP
    most := most - cancel_pending(one.tick, one.salt, most);
    EXIT WHEN most = 0;
  END LOOP;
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
    FROM (SELECT * FROM unnest(failures) ORDER BY tick, salt) f,
      LATERAL (SELECT is_unannounced FROM deliveries WHERE tick = f.tick AND salt = f.salt
               LIMIT 1 FOR UPDATE) locked)
  THEN
    RETURN false;
  END IF;
  UPDATE deliveries d SET is_unannounced = false
  FROM unnest(failures) f WHERE d.tick BETWEEN f.tick AND f.tick AND d.salt = f.salt;
  PERFORM insert_events(notices);
  PERFORM insert_deliveries(new_deliveries, false);
  RETURN true;
END $$;

CREATE OR REPLACE FUNCTION remove_unused_callbacks(candidates id[]) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM callbacks c USING unnest(candidates) u
  WHERE c.tick BETWEEN u.tick AND u.tick AND c.salt = u.salt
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
  DELETE FROM removals WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM removals WHERE expires_at < cutoff LIMIT 1000 FOR UPDATE SKIP LOCKED));
  PERFORM remove_unused_callbacks(ARRAY(
    SELECT (tick, salt)::id FROM callbacks WHERE tick < cutoff ORDER BY tick LIMIT 5000));
  PERFORM remove_old_notices(cutoff);
  DELETE FROM activity WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM activity WHERE minute < cutoff - 60000000 FOR UPDATE SKIP LOCKED));
  DELETE FROM audit WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM audit WHERE tick < audit_cutoff ORDER BY tick LIMIT 1000));
  PERFORM fold_lane_counts();
  PERFORM roll_up_statistics();
END $$;

-- How many deliveries an event has, and whether one of them keeps it from counting as finished.
CREATE OR REPLACE FUNCTION deliveries_keeping(its_tick bigint, its_salt bigint, its_tenant bytea)
RETURNS TABLE (count bigint, is_kept boolean) LANGUAGE sql STABLE AS $$
  SELECT count(*), bool_or(state = 'pending' OR is_unannounced OR (is_exception
    AND event >= (SELECT first_tick FROM tenants WHERE id = its_tenant)))
  FROM deliveries WHERE event = its_tick AND event_salt = its_salt
$$;

-- One step of a purge. It selects events by tick, which is safe because an event was never created
-- later than its tick says. A step ends after 200 events, 1,000 deliveries or 4 MiB, but never
-- between two events with the same tick.
CREATE OR REPLACE FUNCTION purge_events(
  from_tick bigint, cutoff bigint, audit_cutoff bigint,
  OUT next_tick bigint, OUT removed bigint, OUT kept bigint)
LANGUAGE plpgsql AS $$
DECLARE
  old_event record;
  its record;
  last_tick bigint;
  delivery_count bigint := 0;
  bytes bigint := 0;
  finished id[] := '{}';
  freed id[];
BEGIN
  PERFORM lock_log();
  removed := 0;
  kept := 0;
  FOR old_event IN
    SELECT tick, salt, tenant, octet_length(data) AS size FROM events
    WHERE tick >= from_tick AND tick < cutoff ORDER BY tick
  LOOP
    IF old_event.tick > last_tick
      AND (removed + kept >= 200 OR delivery_count >= 1000 OR bytes >= 4194304)
    THEN
      next_tick := old_event.tick;
      EXIT;
    END IF;
    SELECT * INTO its FROM deliveries_keeping(old_event.tick, old_event.salt, old_event.tenant);
    last_tick := old_event.tick;
    delivery_count := delivery_count + its.count;
    bytes := bytes + old_event.size;
    IF its.is_kept THEN
      kept := kept + 1;
    ELSE
      removed := removed + 1;
      finished := array_append(finished, (old_event.tick, old_event.salt)::id);
    END IF;
  END LOOP;

  WITH gone_events AS (
    DELETE FROM events e USING unnest(finished) f
    WHERE e.tick BETWEEN f.tick AND f.tick AND e.salt = f.salt
  ), gone_passed AS (
    DELETE FROM passed_events p USING unnest(finished) f
    WHERE p.tick BETWEEN f.tick AND f.tick AND p.salt = f.salt
  ), gone AS (
    DELETE FROM deliveries d USING unnest(finished) f
    WHERE d.event BETWEEN f.tick AND f.tick AND d.event_salt = f.salt
    RETURNING d.tick, d.salt, d.callback, d.callback_salt, d.tenant, d.lane, d.lane_salt,
      d.is_exception, d.cause
  ), gone_attempts AS (
    DELETE FROM attempts a USING gone
    WHERE a.delivery BETWEEN gone.tick AND gone.tick AND a.delivery_salt = gone.salt
  ), gone_exceptions AS (
    INSERT INTO lane_counts AS c (tenant, lane, lane_salt, cause, pending, exceptions)
    SELECT tenant, lane, lane_salt, counted_cause(is_exception, cause), 0, -count(*)
    FROM gone WHERE is_exception GROUP BY 1, 2, 3, 4
    ON CONFLICT (tenant, lane, lane_salt, cause, session) DO UPDATE
    SET exceptions = c.exceptions + excluded.exceptions
  )
  SELECT array_agg((callback, callback_salt)::id) INTO freed FROM gone WHERE callback IS NOT NULL;
  PERFORM remove_unused_callbacks(freed);

  IF next_tick IS NULL THEN PERFORM remove_leftovers(cutoff, audit_cutoff); END IF;
END $$;
