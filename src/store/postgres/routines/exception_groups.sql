-- The `cause` of a delivery that has failed for this reason. `status` and `error` are those of the
-- attempt that ended it, if one did. SQLite's function of the same name must agree with this.
CREATE OR REPLACE FUNCTION cause_of(reason bytea, status bigint, error text) RETURNS text
LANGUAGE sql IMMUTABLE AS $$
  SELECT coalesce(error, 'status_' || status::text, CASE
    WHEN reason = 'expired' THEN 'expired'
    WHEN reason LIKE 'The request''s % cannot be built. %' THEN 'template'
    WHEN reason LIKE 'The profile % refuses this event. %' THEN 'profile'
    ELSE 'unsent' END)
$$;

-- Retries or dismisses those of `chosen` that are still in the group. Returns how many, or NULL if
-- the tenant already has `max_pending`.
CREATE OR REPLACE FUNCTION act_on_group(
  of_lane bigint, of_salt bigint, of_cause text, action text, now bigint, chosen id[],
  of_tenant bytea, max_pending bigint)
RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
  members id[];
BEGIN
  PERFORM hold_log();
  -- A replay to the lane takes this lock too. So two requests for one group take turns, and the
  -- second does not retry a delivery that the first has just retried.
  PERFORM lock_replays(of_lane);
  members := ARRAY(
    SELECT (c.tick, c.salt)::id FROM unnest(chosen) c,
      LATERAL (SELECT * FROM deliveries WHERE tick = c.tick AND salt = c.salt LIMIT 1) d
    WHERE d.is_exception AND d.lane = of_lane AND d.lane_salt = of_salt AND d.cause = of_cause);
  IF action = 'retry' THEN
    RETURN apply_replay(of_lane, of_salt, now, members, '{}', '{}', of_tenant, max_pending);
  END IF;

  -- The rows are locked in the order in which announce_failures locks them.
  PERFORM FROM (SELECT * FROM unnest(members) ORDER BY tick, salt) m,
    LATERAL (SELECT FROM deliveries WHERE tick = m.tick AND salt = m.salt LIMIT 1 FOR UPDATE) d;
  UPDATE deliveries d SET is_exception = false
  FROM unnest(members) m WHERE d.tick BETWEEN m.tick AND m.tick AND d.salt = m.salt;
  RETURN cardinality(members);
END $$;
