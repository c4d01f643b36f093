-- A commit is one statement, so a client that freezes cannot keep it open.

-- Returns the events whose idempotency key is already stored, or is used earlier in this commit by
-- a parcel that is not refused. If such an event differs in type or data from the first event with
-- its key, its whole parcel is refused.
CREATE OR REPLACE FUNCTION find_repeated_keys(new_events new_event[]) RETURNS SETOF repeated_key
LANGUAGE plpgsql AS $$
DECLARE
  e record;
  -- The first three arrays are indexed by the number that the query gives each key, and is_refused
  -- by the parcel's number.
  first_id id[];
  first_content bytea[];
  first_parcel bigint[];
  is_refused boolean[];
  found_key repeated_key;
BEGIN
  FOR e IN
    SELECT n.number, n.parcel, n.tick, n.salt, n.key, s.tick AS stored_tick, s.salt AS stored_salt,
      s.is_same, CASE WHEN s.tick IS NULL THEN sha256(n.type) || sha256(n.data) END AS content
    FROM (SELECT *, count(*) OVER keys AS uses, dense_rank() OVER (ORDER BY tenant, idempotency_key) AS key
          FROM unnest(new_events) WHERE idempotency_key IS NOT NULL
          WINDOW keys AS (PARTITION BY tenant, idempotency_key)) n
    LEFT JOIN LATERAL (SELECT tick, salt, type = n.type AND data = n.data AS is_same FROM events
                       WHERE tenant = n.tenant AND idempotency_key = n.idempotency_key LIMIT 1) s ON true
    WHERE s.tick IS NOT NULL OR n.uses > 1 ORDER BY n.number
  LOOP
    IF e.stored_tick IS NOT NULL THEN
      found_key := (e.number, e.parcel, e.is_same, e.stored_tick, e.stored_salt);
    ELSIF first_parcel[e.key] IS NULL OR is_refused[first_parcel[e.key]] THEN
      first_id[e.key] := (e.tick, e.salt)::id;
      first_content[e.key] := e.content;
      first_parcel[e.key] := e.parcel;
      CONTINUE;
    ELSE
      found_key := (e.number, e.parcel, e.content = first_content[e.key],
                    (first_id[e.key]).tick, (first_id[e.key]).salt);
    END IF;
    IF NOT found_key.is_same THEN is_refused[e.parcel] := true; END IF;
    RETURN NEXT found_key;
  END LOOP;
END $$;

-- Inserts in the order of the idempotency keys, so that two nodes that insert the same
-- keys cannot deadlock.
CREATE OR REPLACE FUNCTION insert_events(new_events new_event[]) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO events (tick, salt, occurred_at, created_at, deliver_at, tenant, type, reference,
                      idempotency_key, ordering_key, traceparent, data)
  SELECT tick, salt, occurred_at, created_at, deliver_at, tenant, type, reference,
    idempotency_key, ordering_key, traceparent, data
  FROM unnest(new_events) ORDER BY idempotency_key, tenant, number;
END $$;

-- The caller must have locked the sequences of these deliveries.
CREATE OR REPLACE FUNCTION insert_deliveries(new_deliveries new_delivery[]) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO deliveries (tick, salt, event, event_salt, lane, lane_salt, callback, callback_salt,
                          created_at, tenant, type, sequence, failure_reason, is_exception,
                          is_unannounced, state, place, first_due_at, next_attempt_at)
  SELECT tick, salt, event, event_salt, lane, lane_salt, callback, callback_salt,
    created_at, tenant, type, sequence, refusal, refusal IS NOT NULL, refusal IS NOT NULL,
    CASE WHEN refusal IS NULL THEN 'pending' ELSE 'failed' END,
    CASE WHEN sequence IS NOT NULL THEN (SELECT nextval('places')) + ordinality END,
    greatest(due_at, ahead), CASE WHEN refusal IS NULL AND ahead IS NULL THEN due_at END
  FROM (
    -- `ahead` is the first due time of the pending delivery just before this one in its sequence.
    -- It is NULL if there is no such delivery.
    SELECT n.*, CASE WHEN n.sequence IS NOT NULL THEN greatest(
        max(n.due_at) FILTER (WHERE n.refusal IS NULL) OVER earlier,
        (SELECT d.first_due_at FROM deliveries d
         WHERE d.lane = n.lane AND d.lane_salt = n.lane_salt AND d.sequence = n.sequence
           AND d.state = 'pending' ORDER BY d.place DESC LIMIT 1)) END AS ahead
    FROM unnest(new_deliveries) WITH ORDINALITY n
    WINDOW earlier AS (PARTITION BY n.lane, n.lane_salt, n.sequence ORDER BY n.ordinality
                       ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)) n;
END $$;

CREATE OR REPLACE FUNCTION insert_callbacks(
  new_callbacks new_callback[], new_subscriptions new_subscription[])
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO callbacks (tick, salt, url, profile, secret, key_id, credentials)
  SELECT tick, salt, url, profile, secret, key_id, credentials FROM unnest(new_callbacks)
  ORDER BY tick, salt ON CONFLICT DO NOTHING;
  IF cardinality(new_subscriptions) = 0 THEN RETURN; END IF;

  INSERT INTO subscriptions (tenant, reference, url, events, expires_at, callback, callback_salt)
  SELECT DISTINCT ON (tenant, reference, url)
    tenant, reference, url, events, expires_at, callback, callback_salt
  FROM unnest(new_subscriptions) ORDER BY tenant, reference, url, number DESC
  ON CONFLICT (tenant, reference, sha256(url)) DO UPDATE SET
    events = excluded.events, expires_at = excluded.expires_at,
    callback = excluded.callback, callback_salt = excluded.callback_salt;

  -- Remove up to 8 expired subscriptions for each new one. Expired ones then go faster than new
  -- ones come, and no single commit has to remove them all.
  DELETE FROM subscriptions WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM subscriptions WHERE expires_at <= (new_subscriptions[1]).created_at
    LIMIT 8 * cardinality(new_subscriptions) FOR UPDATE SKIP LOCKED));
END $$;

-- Gives the turn to the first pending delivery of a sequence. The caller must have locked the
-- sequence. The delivery is due from when it was first due, so it keeps its place among the lane's
-- other deliveries, however long it has waited.
CREATE OR REPLACE FUNCTION advance_sequence(ended sequence_name, now bigint) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  head record;
BEGIN
  SELECT d.tick, d.salt, d.next_attempt_at,
    (SELECT deliver_at > now FROM events WHERE tick = d.event AND salt = d.event_salt) AS is_early
  INTO head FROM deliveries d
  WHERE d.lane = ended.lane AND d.lane_salt = ended.lane_salt AND d.sequence = ended.sequence
    AND d.state = 'pending' ORDER BY d.place LIMIT 1;
  IF NOT FOUND OR head.next_attempt_at IS NOT NULL THEN RETURN; END IF;

  UPDATE deliveries SET
    next_attempt_at = CASE WHEN head.is_early THEN first_due_at ELSE least(first_due_at, now) END,
    wait = CASE WHEN head.is_early THEN NULL ELSE 0 END
  WHERE tick = head.tick AND salt = head.salt;
END $$;

-- The caller must have locked the sequences of the deliveries that end.
CREATE OR REPLACE FUNCTION record_attempts(records attempt_record[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  freed sequence_name[];
  freed_at bigint[];
BEGIN
  -- An UPDATE changes a row only once. So if a delivery has several records, store them one by one.
  IF EXISTS (SELECT FROM unnest(records) GROUP BY tick, salt HAVING count(*) > 1) THEN
    PERFORM record_attempts(ARRAY[r]) FROM unnest(records) r;
    RETURN;
  END IF;

  -- Find the sequences whose next delivery gets the turn. A delivery that was cancelled in flight
  -- has already handed its turn on, even if it has been retried since.
  SELECT array_agg((d.lane, d.lane_salt, d.sequence)::sequence_name), array_agg(r.ended_at)
  INTO freed, freed_at
  FROM unnest(records) r,
    LATERAL (SELECT * FROM deliveries WHERE tick = r.tick AND salt = r.salt LIMIT 1) d
  WHERE r.is_ordered AND r.state <> 'pending' AND d.next_attempt_at IS NOT NULL;

  UPDATE deliveries d SET
    attempt_count = coalesce(r.attempt, d.attempt_count),
    state = CASE WHEN d.state = 'pending' OR r.state = 'succeeded' THEN r.state ELSE d.state END,
    failure_reason = CASE WHEN d.state = 'pending' OR r.state = 'succeeded'
                          THEN r.failure_reason ELSE d.failure_reason END,
    next_attempt_at = CASE WHEN d.next_attempt_at IS NOT NULL THEN r.next_attempt_at END,
    wait = r.next_attempt_at - r.ended_at,
    is_exception = d.is_exception OR (d.state = 'pending' AND r.state = 'failed'),
    is_unannounced = d.is_unannounced OR (d.state = 'pending' AND r.state = 'failed')
  FROM unnest(records) r WHERE d.tick = r.tick AND d.salt = r.salt;

  INSERT INTO attempts (delivery, delivery_salt, number, started_at, duration, status, error,
                        detail, response_body)
  SELECT tick, salt, attempt, started_at, duration, status, error, detail, response_body
  FROM unnest(records) WHERE attempt IS NOT NULL ON CONFLICT DO NOTHING;

  FOR i IN 1 .. coalesce(cardinality(freed), 0) LOOP
    PERFORM advance_sequence(freed[i], freed_at[i]);
  END LOOP;
END $$;

-- Stores a batch. Returns the events whose idempotency keys are repeats, with one row for each
-- delivery of the event that first used the key.
CREATE OR REPLACE FUNCTION commit_batch(
  key_proof bytea, records attempt_record[], new_events new_event[], new_deliveries new_delivery[],
  new_callbacks new_callback[], new_subscriptions new_subscription[])
RETURNS TABLE (repeat_number bigint, is_same_content boolean, first_event bigint,
               first_event_salt bigint, first_delivery bigint, first_delivery_salt bigint)
LANGUAGE plpgsql AS $$
DECLARE
  repeats repeated_key[] := '{}';
  left_out bigint[];
  kept new_event[] := new_events;
  violated text;
BEGIN
  IF cardinality(new_callbacks) > 0 THEN PERFORM hold_key(key_proof); END IF;
  PERFORM lock_sequences(new_deliveries, ARRAY(
    SELECT (tick, salt)::id FROM unnest(records) WHERE is_ordered AND state <> 'pending'));
  IF cardinality(records) > 0 THEN PERFORM record_attempts(records); END IF;

  WHILE cardinality(new_events) > 0 LOOP
    repeats := ARRAY(SELECT find_repeated_keys(new_events));
    IF cardinality(repeats) > 0 THEN
      left_out := ARRAY(
        SELECT number FROM unnest(repeats) UNION ALL SELECT number FROM unnest(new_events)
        WHERE (parcel IN (SELECT parcel FROM unnest(repeats) WHERE NOT is_same)) IS TRUE);
      kept := ARRAY(SELECT n FROM unnest(new_events) n WHERE number NOT IN (SELECT unnest(left_out)));
    END IF;
    BEGIN
      PERFORM insert_events(kept);
      EXIT;
    EXCEPTION WHEN unique_violation THEN
      -- Another node has committed one of the idempotency keys meanwhile, so check all keys again.
      GET STACKED DIAGNOSTICS violated = CONSTRAINT_NAME;
      IF violated <> 'events_by_key' THEN RAISE; END IF;
      kept := new_events;
    END;
  END LOOP;

  IF cardinality(repeats) > 0 THEN
    new_deliveries := ARRAY(
      SELECT n FROM unnest(new_deliveries) n WHERE number NOT IN (SELECT unnest(left_out)));
    new_callbacks := ARRAY(
      SELECT n FROM unnest(new_callbacks) n WHERE number NOT IN (SELECT unnest(left_out)));
    new_subscriptions := ARRAY(
      SELECT n FROM unnest(new_subscriptions) n WHERE number NOT IN (SELECT unnest(left_out)));
  END IF;
  IF cardinality(new_deliveries) > 0 THEN PERFORM insert_deliveries(new_deliveries); END IF;
  IF cardinality(new_callbacks) > 0 THEN
    PERFORM insert_callbacks(new_callbacks, new_subscriptions);
  END IF;
  PERFORM add_activity(records, kept, new_deliveries);

  IF cardinality(repeats) > 0 THEN
    RETURN QUERY SELECT r.number, r.is_same, r.tick, r.salt, d.tick, d.salt FROM unnest(repeats) r
      LEFT JOIN LATERAL (SELECT tick, salt FROM deliveries
                         WHERE event = r.tick AND event_salt = r.salt OFFSET 0) d ON true
      ORDER BY r.number, d.tick, d.salt;
  END IF;
END $$;
