-- The statistics of the lanes. A commit can touch hundreds of lanes, and a row for each of them
-- would make it much dearer, and make nodes wait for each other. So it appends all of its sums as
-- one row of recent_statistics. Now and then, one session rolls those rows up into `statistics`.

-- The same numbers as `grains` in statistics.hpp, in microseconds.
CREATE OR REPLACE VIEW grains (step, reach) AS
  SELECT minutes * 60000000::bigint, hours * 3600000000
  FROM (VALUES (5, 3), (60, 48), (360, 240), (1440, 720)) g (minutes, hours);

-- Moves the recent sums into `statistics`, and removes the spans that are beyond the reach of their
-- grain. It does nothing if another session is doing so.
CREATE OR REPLACE FUNCTION roll_up_statistics() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  newest bigint;
  grain record;
BEGIN
  IF NOT pg_try_advisory_xact_lock(1751872368, 4) THEN RETURN; END IF;
  PERFORM set_config('hookspool.recent_weight', '0', false);
  WITH gone AS (
    DELETE FROM recent_statistics WHERE id > 0 RETURNING sums
  ), recent AS (
    SELECT start, tenant, lane, lane_salt, max(last_event) AS last_event, sum(attempts) AS attempts,
      sum(failed_attempts) AS failed_attempts, sum(succeeded) AS succeeded, sum(failed) AS failed,
      sum(total_duration) AS total_duration, max(longest) AS longest
    FROM gone, unnest(gone.sums) GROUP BY 1, 2, 3, 4
  ), added AS (
    INSERT INTO statistics AS s (step, start, tenant, lane, lane_salt, last_event, attempts,
                                 failed_attempts, succeeded, failed, total_duration, longest)
    SELECT step, start - start % step, tenant, lane, lane_salt, max(last_event), sum(attempts),
      sum(failed_attempts), sum(succeeded), sum(failed), sum(total_duration), max(longest)
    FROM recent, grains GROUP BY 1, 2, 3, 4, 5
    ON CONFLICT (step, start, tenant, lane, lane_salt) DO UPDATE SET
      last_event = greatest(s.last_event, excluded.last_event),
      attempts = s.attempts + excluded.attempts,
      failed_attempts = s.failed_attempts + excluded.failed_attempts,
      succeeded = s.succeeded + excluded.succeeded, failed = s.failed + excluded.failed,
      total_duration = s.total_duration + excluded.total_duration,
      longest = greatest(s.longest, excluded.longest)
  )
  SELECT max(start) INTO newest FROM recent;

  FOR grain IN SELECT * FROM grains WHERE newest IS NOT NULL LOOP
    DELETE FROM statistics WHERE step = grain.step AND start < newest - grain.reach;
  END LOOP;
END $$;

-- Appends the sums of `outcomes` to recent_statistics. A reader has to add up all of that table. So
-- each session keeps the weight of its rows in a setting, and rolls the table up when that is high.
CREATE OR REPLACE FUNCTION add_statistics(outcomes lane_outcome[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  weight bigint;
BEGIN
  IF outcomes IS NULL OR cardinality(outcomes) = 0 THEN RETURN; END IF;
  -- A tenant can have any number of lanes of callbacks, so they share one row.
  INSERT INTO recent_statistics (sums)
  SELECT array_agg(by_lane::lane_sums) FROM (
    SELECT at - at % 300000000, greatest(lane, -1), lane_salt, max(event),
      coalesce(sum(duration), 0)::bigint, coalesce(max(duration), 0), count(duration)::int,
      (count(duration) FILTER (WHERE state IN ('pending', 'failed')))::int,
      (count(*) FILTER (WHERE state = 'succeeded'))::int,
      (count(*) FILTER (WHERE state = 'failed'))::int, tenant
    FROM unnest(outcomes) GROUP BY 1, 2, 3, tenant)
    by_lane (start, lane, lane_salt, last_event, total_duration, longest, attempts, failed_attempts,
             succeeded, failed, tenant)
  RETURNING 8 + cardinality(sums) INTO weight;

  weight := weight + coalesce(nullif(current_setting('hookspool.recent_weight', true), ''), '0')::bigint;
  PERFORM set_config('hookspool.recent_weight', weight::text, false);
  IF weight >= 32768 THEN PERFORM roll_up_statistics(); END IF;
END $$;
