-- Triggers keep lane_counts up to date, so that no statement can forget to, and nobody has to count
-- a million rows. There is no trigger for DELETE. Pending deliveries are never deleted, and
-- purge_events subtracts the exceptions that it deletes.

-- The `cause` of the row of lane_counts in which a delivery is counted.
CREATE OR REPLACE FUNCTION counted_cause(is_exception boolean, cause text) RETURNS text
LANGUAGE sql IMMUTABLE AS $$
  SELECT CASE WHEN is_exception THEN coalesce(cause, '') ELSE '' END
$$;

CREATE OR REPLACE FUNCTION count_new_deliveries() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO lane_counts AS c (tenant, lane, lane_salt, cause, pending, exceptions)
  SELECT tenant, lane, lane_salt, counted_cause(is_exception, cause),
    sum((state = 'pending')::int), sum(is_exception::int)
  FROM new_rows GROUP BY 1, 2, 3, 4
  ON CONFLICT (tenant, lane, lane_salt, cause, session) DO UPDATE
  SET pending = c.pending + excluded.pending, exceptions = c.exceptions + excluded.exceptions;
  RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER count_new AFTER INSERT ON deliveries
  REFERENCING NEW TABLE AS new_rows EXECUTE FUNCTION count_new_deliveries();

CREATE OR REPLACE FUNCTION count_changed_deliveries() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO lane_counts AS c (tenant, lane, lane_salt, cause, pending, exceptions)
  SELECT tenant, lane, lane_salt, cause, sum(pending), sum(exceptions)
  FROM (SELECT tenant, lane, lane_salt, counted_cause(is_exception, cause),
          (state = 'pending')::int, is_exception::int FROM new_rows
        UNION ALL
        SELECT tenant, lane, lane_salt, counted_cause(is_exception, cause),
          -(state = 'pending')::int, -is_exception::int FROM old_rows)
    AS changes (tenant, lane, lane_salt, cause, pending, exceptions)
  GROUP BY tenant, lane, lane_salt, cause HAVING sum(pending) <> 0 OR sum(exceptions) <> 0
  ON CONFLICT (tenant, lane, lane_salt, cause, session) DO UPDATE
  SET pending = c.pending + excluded.pending, exceptions = c.exceptions + excluded.exceptions;
  RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER count_changed AFTER UPDATE ON deliveries
  REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows
  EXECUTE FUNCTION count_changed_deliveries();

-- Each session adds to its own rows of lane_counts. This merges a lane's rows into one for each
-- cause, and drops them if they add up to zero.
CREATE OR REPLACE FUNCTION fold_lane_counts() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  folded lane_counts[];
BEGIN
  WITH gone AS (
    DELETE FROM lane_counts
    WHERE ctid = ANY (ARRAY(SELECT ctid FROM lane_counts FOR UPDATE SKIP LOCKED))
    RETURNING lane_counts)
  SELECT array_agg(lane_counts) INTO folded FROM gone;

  INSERT INTO lane_counts (tenant, lane, lane_salt, cause, pending, exceptions)
  SELECT tenant, lane, lane_salt, cause, sum(pending), sum(exceptions) FROM unnest(folded)
  GROUP BY tenant, lane, lane_salt, cause HAVING sum(pending) <> 0 OR sum(exceptions) <> 0;
END $$;

CREATE OR REPLACE VIEW busy_lanes AS
  SELECT lane, lane_salt, sum(pending)::bigint AS pending, sum(exceptions)::bigint AS exceptions
  FROM lane_counts GROUP BY lane, lane_salt HAVING sum(pending) > 0 OR sum(exceptions) > 0;

-- Returns when the first delivery is due in each of a lane's two queues, first attempts and
-- retries. A queue without pending deliveries has no row. It has the writer's settings against
-- sorts, because readers call it too.
CREATE OR REPLACE FUNCTION queues_of(of_lane bigint, of_salt bigint)
RETURNS TABLE (is_retries boolean, first_due bigint) LANGUAGE sql STABLE
SET enable_sort = off SET enable_incremental_sort = off AS $$
  SELECT q.is_retries, d.next_attempt_at FROM (VALUES (false), (true)) q (is_retries),
  LATERAL (SELECT next_attempt_at FROM deliveries
           WHERE lane = of_lane AND lane_salt = of_salt AND (attempt_count > 0) = q.is_retries
             AND next_attempt_at IS NOT NULL
           ORDER BY next_attempt_at LIMIT 1) d
$$;

CREATE OR REPLACE FUNCTION add_activity(
  records attempt_record[], new_events new_event[], new_deliveries new_delivery[])
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  -- This stops the commit of an older node that had already begun when the schema was migrated.
  -- A node that declares its version has been checked by now, and keeps a migration waiting.
  IF current_setting('hookspool.version', true) IS NULL THEN PERFORM check_version(); END IF;
  INSERT INTO activity AS a (minute, accepted, attempts, succeeded, failed, total_duration, longest)
  SELECT at - at % 60000000, count(*) FILTER (WHERE state IS NULL), count(duration),
    count(*) FILTER (WHERE state = 'succeeded'), count(*) FILTER (WHERE state = 'failed'),
    coalesce(sum(duration), 0), coalesce(max(duration), 0)
  FROM (SELECT ended_at, state, CASE WHEN attempt IS NOT NULL THEN duration END FROM unnest(records)
        UNION ALL
        SELECT created_at, NULL, NULL FROM unnest(new_events)
        UNION ALL
        SELECT created_at, 'failed', NULL FROM unnest(new_deliveries) WHERE refusal IS NOT NULL)
    AS happenings (at, state, duration)
  GROUP BY 1
  ON CONFLICT (minute, session) DO UPDATE SET
    accepted = a.accepted + excluded.accepted, attempts = a.attempts + excluded.attempts,
    succeeded = a.succeeded + excluded.succeeded, failed = a.failed + excluded.failed,
    total_duration = a.total_duration + excluded.total_duration,
    longest = greatest(a.longest, excluded.longest);
END $$;
