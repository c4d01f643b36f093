-- Erasing the data of events, on request or because it has expired.
--
-- Both lock the log, as a purge does. So no retry or replay can make a delivery pending between the
-- look at an event and its erasure, and an erased event never has a pending delivery.

-- Roughly the work of erasing an event. A step ends once it has done 1,000 of these units, where
-- passing over an event counts as one, but never between two events with the same tick.
CREATE OR REPLACE FUNCTION erasure_work(bytes bigint, deliveries bigint, waiting_in_order bigint)
RETURNS bigint LANGUAGE sql IMMUTABLE AS
  'SELECT 5 + bytes / 4096 + deliveries + 20 * waiting_in_order';

-- Locks the rows of the deliveries. A commit of attempts locks its rows in no particular order, so
-- this tries not to wait for one row while it holds another. The server would take a second to
-- notice such a deadlock, and the commit would be held up for that long.
CREATE OR REPLACE FUNCTION lock_deliveries(chosen id[]) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  FOR try IN 1 .. 100 LOOP
    BEGIN
      PERFORM FROM unnest(chosen) c, LATERAL (
        SELECT FROM deliveries WHERE tick = c.tick AND salt = c.salt LIMIT 1 FOR UPDATE NOWAIT) d;
      RETURN;
    EXCEPTION WHEN lock_not_available THEN
      PERFORM pg_sleep(0.002);
    END;
  END LOOP;
  PERFORM FROM unnest(chosen) c, LATERAL (
    SELECT FROM deliveries WHERE tick = c.tick AND salt = c.salt LIMIT 1 FOR UPDATE) d;
END $$;

-- Erases the events, and returns the lane of each delivery that it has cancelled. The caller must
-- have called lock_log.
CREATE OR REPLACE FUNCTION erase_events(chosen id[], now bigint) RETURNS id[]
LANGUAGE plpgsql AS $$
DECLARE
  theirs id[];
  pending id[];
  lanes id[];
  one id;
  ordered deliveries;
BEGIN
  IF cardinality(chosen) = 0 THEN RETURN '{}'; END IF;
  SELECT array_agg((d.tick, d.salt)::id),
    array_agg((d.tick, d.salt)::id) FILTER (WHERE d.state = 'pending')
  INTO theirs, pending
  FROM unnest(chosen) c,
    LATERAL (SELECT * FROM deliveries WHERE event = c.tick AND event_salt = c.salt OFFSET 0) d;
  PERFORM lock_sequences('{}', pending);
  -- Even a delivery that has ended can have an attempt on its way to the store. With the row
  -- locked, either that attempt is visible below, or its commit will see the erasure.
  PERFORM lock_deliveries(theirs);

  SELECT array_agg((d.tick, d.salt)::id), array_agg((d.lane, d.lane_salt)::id) INTO pending, lanes
  FROM unnest(pending) p,
    LATERAL (SELECT * FROM deliveries WHERE tick = p.tick AND salt = p.salt LIMIT 1) d
  WHERE d.state = 'pending';
  -- Cancelling a delivery in a sequence can give the turn to the next, so those go one by one.
  FOR one IN
    SELECT p.tick, p.salt FROM unnest(pending) p
    WHERE (SELECT sequence FROM deliveries WHERE tick = p.tick AND salt = p.salt) IS NOT NULL
  LOOP
    SELECT * INTO ordered FROM deliveries WHERE tick = one.tick AND salt = one.salt;
    PERFORM cancel_delivery(ordered, now);
  END LOOP;
  UPDATE deliveries d SET state = 'cancelled', next_attempt_at = NULL FROM unnest(pending) p
  WHERE d.tick BETWEEN p.tick AND p.tick AND d.salt = p.salt AND d.sequence IS NULL;

  UPDATE attempts a SET response_body = NULL FROM unnest(theirs) t
  WHERE a.delivery BETWEEN t.tick AND t.tick AND a.delivery_salt = t.salt
    AND a.response_body IS NOT NULL;
  UPDATE events e SET data = '', erased_at = now FROM unnest(chosen) c
  WHERE e.tick BETWEEN c.tick AND c.tick AND e.salt = c.salt;
  RETURN coalesce(lanes, '{}');
END $$;

-- One step of an erasure, with the arguments of ErasureStep. It returns one row for each lane in
-- which it has cancelled a delivery, or else one row without a lane.
CREATE OR REPLACE FUNCTION erase_step(
  only_tick bigint, only_salt bigint, of_tenant bytea, of_reference bytea, from_tick bigint,
  until_tick bigint, now bigint)
RETURNS TABLE (next_tick bigint, erased bigint, its_lane bigint, its_lane_salt bigint)
LANGUAGE plpgsql AS $$
DECLARE
  candidates refcursor;
  one record;
  last_tick bigint;
  work bigint := 0;
  chosen id[] := '{}';
  lanes id[];
BEGIN
  PERFORM lock_log();
  IF only_tick IS NOT NULL THEN
    OPEN candidates FOR
      SELECT tick, salt, octet_length(data) AS size, erased_at IS NULL AS is_wanted FROM events
      WHERE tick = only_tick AND salt = only_salt;
  ELSIF of_reference IS NULL THEN
    OPEN candidates FOR
      SELECT tick, salt, octet_length(data) AS size, erased_at IS NULL AS is_wanted FROM events
      WHERE tenant BETWEEN of_tenant AND of_tenant AND tick >= from_tick ORDER BY tenant, tick;
  ELSE
    OPEN candidates FOR
      SELECT tick, salt, octet_length(data) AS size,
        erased_at IS NULL AND tenant = of_tenant AS is_wanted
      FROM events WHERE reference BETWEEN of_reference AND of_reference AND tick >= from_tick
      ORDER BY reference, tick;
  END IF;
  LOOP
    FETCH candidates INTO one;
    -- As a condition of the queries, `until_tick` would not end the scan of the index.
    EXIT WHEN NOT FOUND OR (only_tick IS NULL AND one.tick >= until_tick);
    IF one.tick > last_tick AND work >= 1000 THEN
      next_tick := one.tick;
      EXIT;
    END IF;
    last_tick := one.tick;
    IF one.is_wanted THEN chosen := array_append(chosen, (one.tick, one.salt)::id); END IF;
    IF one.is_wanted THEN
      work := work + (
        SELECT erasure_work(one.size, count(*), count(sequence) FILTER (WHERE state = 'pending'))
        FROM deliveries WHERE event = one.tick AND event_salt = one.salt);
    ELSE
      work := work + 1;
    END IF;
  END LOOP;
  CLOSE candidates;

  lanes := erase_events(chosen, now);
  -- Another node may hold one of the cancelled deliveries in memory. Unlike other hints, this one is
  -- part of the commit, so that it is sent even if this node dies. hint_text.cpp has its form.
  PERFORM pg_notify('hookspool_nodes', format('store amended:%s:%s', tick, salt))
  FROM (SELECT DISTINCT * FROM unnest(lanes)) l;
  RETURN QUERY SELECT next_tick, cardinality(chosen)::bigint, l.tick, l.salt
    FROM (SELECT) always LEFT JOIN (SELECT DISTINCT * FROM unnest(lanes)) l ON true
    ORDER BY l.tick, l.salt;
END $$;

CREATE OR REPLACE FUNCTION erase_reply(its_tick bigint, its_salt bigint, its_number bigint)
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  PERFORM hold_log();
  UPDATE attempts SET response_body = NULL
  WHERE delivery = its_tick AND delivery_salt = its_salt AND number = its_number;
END $$;

-- Call this before expire_payloads, in a transaction of its own, because all commits of events wait
-- for that transaction's end. Afterwards, each event below the horizon is visible, or its commit
-- will list it in passed_events.
CREATE OR REPLACE FUNCTION raise_horizon(from_tick bigint, cutoff bigint) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  known payload_expiry;
BEGIN
  PERFORM check_version();
  SELECT * INTO known FROM payload_expiry WHERE id = 1;
  -- A step that starts beyond `reached` cannot move it, and without events there is no need to.
  IF from_tick > known.reached THEN RETURN; END IF;
  PERFORM FROM events WHERE tick >= known.horizon AND tick < cutoff ORDER BY tick LIMIT 1;
  IF NOT FOUND THEN RETURN; END IF;
  -- The row comes first, so that no commit waits while this waits for another node's step.
  UPDATE payload_expiry SET horizon = greatest(horizon, cutoff) WHERE id = 1;
  PERFORM lock_horizon();
END $$;

-- One step of the expiry of payloads. Migration 5 explains its two tables.
CREATE OR REPLACE FUNCTION expire_payloads(
  from_tick bigint, cutoff bigint, now bigint,
  OUT next_tick bigint, OUT removed bigint, OUT kept bigint)
LANGUAGE plpgsql AS $$
DECLARE
  known payload_expiry;
  one record;
  its record;
  last_tick bigint;
  work bigint := 0;
  finished id[] := '{}';
  newly_passed id[] := '{}';
  settled id[] := '{}';
BEGIN
  PERFORM lock_log();
  SELECT * INTO known FROM payload_expiry WHERE id = 1;
  kept := 0;
  FOR one IN
    (SELECT p.tick, p.salt, e.tenant, octet_length(e.data) AS size, e.erased_at
     FROM passed_events p,
       LATERAL (SELECT * FROM events WHERE tick = p.tick AND salt = p.salt LIMIT 1) e
     WHERE p.tick >= from_tick AND p.tick < least(cutoff, known.reached) ORDER BY p.tick)
    UNION ALL
    (SELECT tick, salt, tenant, octet_length(data), erased_at FROM events
     WHERE tick >= greatest(from_tick, known.reached) AND tick < cutoff ORDER BY tick)
  LOOP
    IF one.tick > last_tick AND work >= 1000 THEN
      next_tick := one.tick;
      EXIT;
    END IF;
    last_tick := one.tick;
    IF one.erased_at IS NULL THEN
      SELECT * INTO its FROM deliveries_keeping(one.tick, one.salt, one.tenant);
      IF its.is_kept THEN
        kept := kept + 1;
        work := work + 1 + its.count;
        IF one.tick >= known.reached THEN
          newly_passed := array_append(newly_passed, (one.tick, one.salt)::id);
        END IF;
        CONTINUE;
      END IF;
      work := work + erasure_work(one.size, its.count, 0);
      finished := array_append(finished, (one.tick, one.salt)::id);
    ELSE
      work := work + 1;
    END IF;
    settled := array_append(settled, (one.tick, one.salt)::id);
  END LOOP;

  PERFORM erase_events(finished, now);
  removed := cardinality(finished);
  DELETE FROM passed_events p USING unnest(settled) s
  WHERE p.tick BETWEEN s.tick AND s.tick AND p.salt = s.salt;
  INSERT INTO passed_events SELECT * FROM unnest(newly_passed) ON CONFLICT DO NOTHING;
  IF from_tick <= known.reached AND least(next_tick, cutoff, known.horizon) > known.reached THEN
    UPDATE payload_expiry SET reached = least(next_tick, cutoff, known.horizon) WHERE id = 1;
  END IF;
END $$;
