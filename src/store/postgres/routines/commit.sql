-- A commit is one statement, so a client that freezes cannot keep it open.
--
-- `content_types` has the content type of each document of a commit, at the event's number plus one.
-- Any other place is NULL, or lies past the array's end. `audiences` and `request_ids` work alike.

-- Returns the events whose idempotency key is already stored, or is used earlier in this commit by
-- a parcel that is not refused. If such an event differs in type, content type, audience or data
-- from the first event with its key, its whole parcel is refused. Erased data is not compared.
CREATE OR REPLACE FUNCTION find_repeated_keys(
  new_events new_event[], content_types bytea[], audiences bytea[])
RETURNS SETOF repeated_key LANGUAGE plpgsql AS $$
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
      s.is_same, CASE WHEN s.tick IS NULL THEN
        sha256(n.type) || sha256(n.data) || sha256(coalesce(audiences[n.number + 1], ''))
          || coalesce(content_types[n.number + 1], '') END AS content
    FROM (SELECT *, count(*) OVER keys AS uses, dense_rank() OVER (ORDER BY tenant, idempotency_key) AS key
          FROM unnest(new_events) WHERE idempotency_key IS NOT NULL
          WINDOW keys AS (PARTITION BY tenant, idempotency_key)) n
    LEFT JOIN LATERAL (SELECT tick, salt,
                         type = n.type AND (erased_at IS NOT NULL OR data = n.data)
                           AND audience IS NOT DISTINCT FROM audiences[n.number + 1]
                           AND content_type IS NOT DISTINCT FROM content_types[n.number + 1] AS is_same
                       FROM key_holder(n.tenant, n.idempotency_key) LIMIT 1) s ON true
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

-- Takes the idempotency keys of `new_events` away from the events of earlier tenants that have
-- them.
CREATE OR REPLACE FUNCTION free_old_keys(new_events new_event[]) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  UPDATE events e SET idempotency_key = NULL
  FROM unnest(new_events) n,
    LATERAL (SELECT tick, salt FROM events
             WHERE tenant = n.tenant AND idempotency_key BETWEEN n.idempotency_key AND n.idempotency_key
             ORDER BY idempotency_key LIMIT 1) holder
  WHERE e.tick BETWEEN holder.tick AND holder.tick AND e.salt = holder.salt
    AND holder.tick < (SELECT first_tick FROM tenants WHERE id = n.tenant);
END $$;

-- Inserts in the order of the idempotency keys, so that two nodes that insert the same
-- keys cannot deadlock.
CREATE OR REPLACE FUNCTION insert_events(
  new_events new_event[], content_types bytea[] DEFAULT '{}', audiences bytea[] DEFAULT '{}',
  request_ids bytea[] DEFAULT '{}')
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  PERFORM hold_horizon();
  WITH stored AS (
    INSERT INTO events (tick, salt, occurred_at, created_at, deliver_at, tenant, type, reference,
                        idempotency_key, ordering_key, traceparent, data, content_type, audience,
                        request_id)
    SELECT tick, salt, occurred_at, created_at, deliver_at, tenant, type, reference,
      idempotency_key, ordering_key, traceparent, data, content_types[number + 1],
      audiences[number + 1], request_ids[number + 1]
    FROM unnest(new_events) ORDER BY idempotency_key, tenant, number
    RETURNING tick, salt)
  INSERT INTO passed_events
  SELECT * FROM stored WHERE tick < (SELECT horizon FROM payload_expiry WHERE id = 1);
END $$;

-- The caller must have locked the sequences of these deliveries.
--
-- A sequence goes by `place`, which is on the scale of ticks. A delivery of a new event is placed
-- at the event's tick, or behind the last pending delivery if that is later. So the order of the
-- commits wins over the clocks of the nodes. A replayed delivery is placed at its event's tick, and
-- is stored without the turn, so the caller must then call restore_order.
CREATE OR REPLACE FUNCTION insert_deliveries(new_deliveries new_delivery[], is_replay boolean)
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO deliveries (tick, salt, event, event_salt, lane, lane_salt, callback, callback_salt,
                          created_at, tenant, type, sequence, failure_reason, is_exception,
                          is_unannounced, cause, state, place, first_due_at, next_attempt_at,
                          manual_attempt)
  SELECT tick, salt, event, event_salt, lane, lane_salt, callback, callback_salt,
    created_at, tenant, type, sequence, refusal, refusal IS NOT NULL, refusal IS NOT NULL,
    CASE WHEN refusal IS NOT NULL THEN cause_of(refusal, NULL, NULL) END,
    CASE WHEN refusal IS NULL THEN 'pending' ELSE 'failed' END,
    place, greatest(due_at, ahead),
    CASE WHEN refusal IS NULL AND ahead IS NULL AND (sequence IS NULL OR NOT is_replay) THEN due_at END,
    CASE WHEN is_replay THEN 1 END
  FROM (
    -- `ahead` is the first due time of the pending delivery just before this one in its sequence.
    -- It is NULL if there is no such delivery.
    SELECT n.*, NULL::bigint AS place, NULL::bigint AS ahead
    FROM unnest(new_deliveries) n WHERE n.sequence IS NULL
    UNION ALL
    SELECT (given).*,
      CASE WHEN is_replay THEN (given).event
           ELSE nth + greatest(last_place, max((given).event - nth) OVER earlier, (given).event - nth) END,
      greatest(last_due, max(greatest((given).due_at, last_due))
                         FILTER (WHERE (given).refusal IS NULL) OVER earlier)
    FROM (
      SELECT n AS given, stored.place AS last_place, stored.first_due_at AS last_due,
        row_number() OVER (PARTITION BY n.lane, n.lane_salt, n.sequence ORDER BY n.number, n.tick) AS nth
      FROM unnest(new_deliveries) n LEFT JOIN LATERAL (
        SELECT d.place, d.first_due_at FROM deliveries d
        WHERE d.lane = n.lane AND d.lane_salt = n.lane_salt AND d.sequence = n.sequence
          AND d.state = 'pending'
          AND d.place <= CASE WHEN is_replay THEN n.event ELSE 9223372036854775807 END
        ORDER BY d.place DESC, d.tick DESC LIMIT 1) stored ON true
      WHERE n.sequence IS NOT NULL) numbered
    WINDOW earlier AS (PARTITION BY (given).lane, (given).lane_salt, (given).sequence ORDER BY nth
                       ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)) n;
  PERFORM add_statistics(ARRAY(
    SELECT (created_at, lane, lane_salt, event, NULL, 'failed', tenant)::lane_outcome
    FROM unnest(new_deliveries) WHERE refusal IS NOT NULL));
END $$;

CREATE OR REPLACE FUNCTION insert_callbacks(
  new_callbacks new_callback[], new_subscriptions started_subscription[])
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO callbacks (tick, salt, url, profile, secret, key_id, credentials)
  SELECT tick, salt, url, profile, secret, key_id, credentials FROM unnest(new_callbacks)
  ORDER BY tick, salt ON CONFLICT DO NOTHING;
  IF cardinality(new_subscriptions) = 0 THEN RETURN; END IF;

  INSERT INTO subscriptions (tenant, reference, url, events, expires_at, callback, callback_salt,
                             only_key)
  SELECT DISTINCT ON (tenant, reference, url)
    tenant, reference, url, events, expires_at, callback, callback_salt, only_key
  FROM unnest(new_subscriptions) ORDER BY tenant, reference, url, number DESC
  ON CONFLICT (tenant, reference, sha256(url)) DO UPDATE SET
    events = excluded.events, expires_at = excluded.expires_at,
    callback = excluded.callback, callback_salt = excluded.callback_salt, only_key = excluded.only_key;

  -- Remove up to 8 expired subscriptions for each new one. Expired ones then go faster than new
  -- ones come, and no single commit has to remove them all.
  DELETE FROM subscriptions WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM subscriptions WHERE expires_at <= (new_subscriptions[1]).created_at
    LIMIT 8 * cardinality(new_subscriptions) FOR UPDATE SKIP LOCKED));
END $$;

-- Gives the turn to the first pending delivery of a sequence. The caller must have locked the
-- sequence. The delivery is due from when it was first due, so it keeps its place among the lane's
-- other deliveries, however long it has waited. But it drops any date in the future that it has
-- only taken over from a delivery ahead of it.
CREATE OR REPLACE FUNCTION advance_sequence(ended sequence_name, now bigint) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  head record;
BEGIN
  SELECT d.tick, d.salt, d.next_attempt_at, least(d.first_due_at, greatest(
    now, (SELECT deliver_at FROM events WHERE tick = d.event AND salt = d.event_salt))) AS due
  INTO head FROM deliveries d
  WHERE d.lane = ended.lane AND d.lane_salt = ended.lane_salt AND d.sequence = ended.sequence
    AND d.state = 'pending' ORDER BY d.place, d.tick LIMIT 1;
  IF NOT FOUND OR head.next_attempt_at IS NOT NULL THEN RETURN; END IF;

  UPDATE deliveries SET
    first_due_at = head.due, next_attempt_at = head.due, wait = CASE WHEN head.due <= now THEN 0 END
  WHERE tick = head.tick AND salt = head.salt;
END $$;

-- What the statistics count of a record. The other arguments are those of its delivery.
CREATE OR REPLACE FUNCTION outcome_of(
  r attempt_record, lane bigint, lane_salt bigint, event bigint, tenant bytea)
RETURNS lane_outcome LANGUAGE sql IMMUTABLE AS $$
  SELECT (CASE WHEN r.attempt IS NULL THEN r.ended_at ELSE r.started_at + r.duration END, lane,
          lane_salt, event, CASE WHEN r.attempt IS NOT NULL THEN r.duration END, r.state,
          tenant)::lane_outcome
$$;

-- Applies the records of deliveries that had ended before their attempts did. Only a success changes
-- the state of such a delivery, unless it has just been retried. Returns those of the deliveries
-- whose events are erased. No other record needs that look-up, because an erased event has no
-- pending delivery.
CREATE OR REPLACE FUNCTION apply_late_records(records attempt_record[]) RETURNS id[]
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM add_statistics(ARRAY(
    SELECT outcome_of(r, d.lane, d.lane_salt, d.event, d.tenant) FROM unnest(records) r,
      LATERAL (SELECT * FROM deliveries WHERE tick = r.tick AND salt = r.salt LIMIT 1) d));
  UPDATE deliveries d SET
    cause = CASE WHEN d.state = 'pending' AND r.state = 'failed'
                 THEN cause_of(r.failure_reason, r.status, r.error) ELSE d.cause END,
    attempt_count = coalesce(r.attempt, d.attempt_count),
    state = CASE WHEN d.state = 'pending' OR r.state = 'succeeded' THEN r.state ELSE d.state END,
    failure_reason = CASE WHEN d.state = 'pending' OR r.state = 'succeeded'
                          THEN r.failure_reason ELSE d.failure_reason END,
    next_attempt_at = CASE WHEN d.next_attempt_at IS NOT NULL THEN r.next_attempt_at END,
    wait = r.next_attempt_at - r.ended_at,
    is_exception = CASE WHEN d.state = 'pending' OR r.state = 'succeeded'
                        THEN r.state = 'failed' ELSE d.is_exception END,
    is_unannounced = CASE WHEN d.state = 'pending' OR r.state = 'succeeded'
                          THEN r.state = 'failed' ELSE d.is_unannounced END
  FROM unnest(records) r WHERE d.tick BETWEEN r.tick AND r.tick AND d.salt = r.salt;

  -- The UPDATE has waited for any erasure that was under way, so this statement sees it.
  RETURN ARRAY(
    SELECT (r.tick, r.salt)::id FROM unnest(records) r,
      LATERAL (SELECT * FROM deliveries WHERE tick = r.tick AND salt = r.salt LIMIT 1) d
    WHERE (SELECT erased_at FROM events WHERE tick = d.event AND salt = d.event_salt) IS NOT NULL);
END $$;

-- The caller must have locked the sequences of the deliveries that end.
CREATE OR REPLACE FUNCTION record_attempts(records attempt_record[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  freed sequence_name[];
  freed_at bigint[];
  has_one_without_turn boolean;
  in_time id[];
  outcomes lane_outcome[];
  manual id[];
  erased id[] := '{}';
BEGIN
  -- Find the sequences whose next delivery gets the turn. A delivery that was cancelled in flight
  -- has already handed its turn on, even if it has been retried since.
  SELECT array_agg((d.lane, d.lane_salt, d.sequence)::sequence_name) FILTER (WHERE frees),
    array_agg(r.ended_at) FILTER (WHERE frees),
    bool_or(d.state = 'pending' AND d.next_attempt_at IS NULL)
  INTO freed, freed_at, has_one_without_turn
  FROM unnest(records) r,
    LATERAL (SELECT *, r.state <> 'pending' AND next_attempt_at IS NOT NULL AS frees FROM deliveries
             WHERE tick = r.tick AND salt = r.salt LIMIT 1) d
  WHERE r.is_ordered;

  -- Store the records one by one if one of them can affect another. An UPDATE changes a row only
  -- once, and a delivery without the turn may get it from an earlier record.
  IF (has_one_without_turn AND cardinality(records) > 1)
    OR EXISTS (SELECT FROM unnest(records) GROUP BY tick, salt HAVING count(*) > 1)
  THEN
    PERFORM record_attempts(ARRAY[r]) FROM unnest(records) r;
    RETURN;
  END IF;

  -- IS TRUE keeps the planner away from the indexes that have a condition on the state.
  WITH changed AS (
    UPDATE deliveries d SET
      attempt_count = coalesce(r.attempt, d.attempt_count), state = r.state,
      failure_reason = r.failure_reason,
      next_attempt_at = CASE WHEN d.next_attempt_at IS NOT NULL THEN r.next_attempt_at END,
      wait = r.next_attempt_at - r.ended_at,
      is_exception = r.state = 'failed', is_unannounced = r.state = 'failed',
      cause = CASE WHEN r.state = 'failed' THEN cause_of(r.failure_reason, r.status, r.error) END
    FROM unnest(records) r
    WHERE d.tick BETWEEN r.tick AND r.tick AND d.salt = r.salt AND (d.state = 'pending') IS TRUE
    RETURNING d.tick, d.salt, outcome_of(r, d.lane, d.lane_salt, d.event, d.tenant) AS outcome,
      d.manual_attempt = r.attempt AS is_manual)
  SELECT coalesce(array_agg((tick, salt)::id), '{}'), array_agg(outcome),
    coalesce(array_agg((tick, salt)::id) FILTER (WHERE is_manual), '{}')
  INTO in_time, outcomes, manual FROM changed;
  PERFORM add_statistics(outcomes);
  IF cardinality(in_time) < cardinality(records) THEN
    erased := apply_late_records(ARRAY(
      SELECT r FROM unnest(records) r WHERE (r.tick, r.salt)::id <> ALL (in_time)));
    manual := ARRAY(
      SELECT (r.tick, r.salt)::id FROM unnest(records) r
      WHERE r.attempt = (SELECT manual_attempt FROM deliveries WHERE tick = r.tick AND salt = r.salt));
    -- A delivery that was cancelled in flight may have been purged since. Nothing would ever remove
    -- its attempt, or erase the reply.
    records := ARRAY(
      SELECT r FROM unnest(records) r
      WHERE (SELECT true FROM deliveries WHERE tick = r.tick AND salt = r.salt));
  END IF;

  INSERT INTO attempts (delivery, delivery_salt, number, started_at, duration, status, error,
                        detail, response_body, is_manual, has_succeeded)
  SELECT tick, salt, attempt, started_at, duration, status, error, detail,
    CASE WHEN (tick, salt)::id <> ALL (erased) THEN response_body END,
    cardinality(manual) > 0 AND (tick, salt)::id = ANY (manual), state IN ('succeeded', 'acknowledged')
  FROM unnest(records) WHERE attempt IS NOT NULL ON CONFLICT DO NOTHING;

  FOR i IN 1 .. coalesce(cardinality(freed), 0) LOOP
    PERFORM advance_sequence(freed[i], freed_at[i]);
  END LOOP;
END $$;

CREATE OR REPLACE FUNCTION without_parcels(new_events new_event[], refusals parcel_refusal[])
RETURNS new_event[] LANGUAGE plpgsql AS $$
BEGIN
  RETURN ARRAY(
    SELECT n FROM unnest(new_events) n WHERE parcel NOT IN (SELECT parcel FROM unnest(refusals)));
END $$;

-- Stores a batch. `planned` lists the parcels that rest on the premise `planned_on` and `seen`. The
-- last four arguments have defaults, so that an older node's call gets the message about its version.
--
-- It first returns a row for each parcel that its premise or a quota rules out, with the members of
-- its parcel_refusal. Then it returns the events whose idempotency keys are repeats, with one row
-- for each delivery of the event that first used the key.
CREATE OR REPLACE FUNCTION commit_batch(
  key_proof bytea, records attempt_record[], new_events new_event[], new_deliveries new_delivery[],
  new_callbacks new_callback[], new_subscriptions started_subscription[], quotas quota_terms[],
  planned bigint[], planned_on bigint, seen pg_snapshot,
  content_types bytea[] DEFAULT '{}', data_subjects data_subject[] DEFAULT '{}',
  audiences bytea[] DEFAULT '{}', request_ids bytea[] DEFAULT '{}')
RETURNS TABLE (refused_parcel bigint, refusal_reason text, event_number bigint, its_demand bigint,
               its_debt bigint, is_same_content boolean, first_event bigint,
               first_event_salt bigint, first_delivery bigint, first_delivery_salt bigint)
LANGUAGE plpgsql AS $$
DECLARE
  refusals parcel_refusal[] := '{}';
  repeats repeated_key[] := '{}';
  event_count integer := cardinality(new_events);
  left_out bigint[];
  kept new_event[];
  kept_numbers bigint[];
  violated text;
BEGIN
  IF cardinality(new_callbacks) > 0 THEN PERFORM hold_key(key_proof); END IF;
  PERFORM lock_sequences(new_deliveries, ARRAY(
    SELECT (tick, salt)::id FROM unnest(records) WHERE is_ordered AND state <> 'pending'));
  IF cardinality(records) > 0 THEN PERFORM record_attempts(records); END IF;

  IF cardinality(planned) > 0 THEN
    refusals := check_premise(planned_on, seen, planned, new_events, data_subjects);
    IF cardinality(refusals) > 0 THEN new_events := without_parcels(new_events, refusals); END IF;
  END IF;
  IF cardinality(quotas) > 0 THEN
    refusals := refusals || ARRAY(SELECT charge_quotas(quotas, new_events, new_deliveries));
    IF cardinality(refusals) > 0 THEN new_events := without_parcels(new_events, refusals); END IF;
  END IF;

  kept := new_events;
  WHILE cardinality(new_events) > 0 LOOP
    repeats := ARRAY(SELECT find_repeated_keys(new_events, content_types, audiences));
    IF cardinality(repeats) > 0 THEN
      left_out := ARRAY(
        SELECT number FROM unnest(repeats) UNION ALL SELECT number FROM unnest(new_events)
        WHERE (parcel IN (SELECT parcel FROM unnest(repeats) WHERE NOT is_same)) IS TRUE);
      kept := ARRAY(SELECT n FROM unnest(new_events) n WHERE number NOT IN (SELECT unnest(left_out)));
    END IF;
    BEGIN
      PERFORM insert_events(kept, content_types, audiences, request_ids);
      EXIT;
    EXCEPTION WHEN unique_violation THEN
      -- An event of an earlier tenant still has one of the idempotency keys, or another node has
      -- committed one of them meanwhile. So check all keys again.
      GET STACKED DIAGNOSTICS violated = CONSTRAINT_NAME;
      IF violated <> 'events_by_key' THEN RAISE; END IF;
      PERFORM free_old_keys(kept);
      kept := new_events;
    END;
  END LOOP;

  IF cardinality(kept) < event_count THEN
    kept_numbers := ARRAY(SELECT number FROM unnest(kept));
    new_deliveries := ARRAY(
      SELECT n FROM unnest(new_deliveries) n WHERE (number IN (SELECT unnest(kept_numbers))) IS TRUE);
    new_callbacks := ARRAY(
      SELECT n FROM unnest(new_callbacks) n WHERE (number IN (SELECT unnest(kept_numbers))) IS TRUE);
    new_subscriptions := ARRAY(
      SELECT n FROM unnest(new_subscriptions) n
      WHERE (number IN (SELECT unnest(kept_numbers))) IS TRUE);
  END IF;
  IF cardinality(new_deliveries) > 0 THEN PERFORM insert_deliveries(new_deliveries, false); END IF;
  IF cardinality(new_callbacks) > 0 THEN
    PERFORM insert_callbacks(new_callbacks, new_subscriptions);
  END IF;
  PERFORM add_activity(records, kept, new_deliveries);

  IF cardinality(refusals) > 0 THEN
    RETURN QUERY SELECT r.*, NULL::boolean, NULL::bigint, NULL::bigint, NULL::bigint, NULL::bigint
      FROM unnest(refusals) r;
  END IF;
  IF cardinality(repeats) > 0 THEN
    RETURN QUERY SELECT NULL::bigint, NULL::text, r.number, NULL::bigint, NULL::bigint,
        r.is_same, r.tick, r.salt, d.tick, d.salt
      FROM unnest(repeats) r
      LEFT JOIN LATERAL (SELECT tick, salt FROM deliveries
                         WHERE event = r.tick AND event_salt = r.salt OFFSET 0) d ON true
      ORDER BY r.number, d.tick, d.salt;
  END IF;
END $$;
