-- The health of lanes, and the notices about lanes and endpoints.

-- Inserts in the order of the key, so that two nodes that raise the same notices cannot deadlock.
CREATE OR REPLACE FUNCTION raise_notices(notices raised_notices[]) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO raised_notices SELECT * FROM unnest(notices) ORDER BY lane, lane_salt, kind, occasion
  ON CONFLICT DO NOTHING;
END $$;

-- Call this after commit_batch, in the same transaction. Unless `of_node` is NULL, it has the same
-- fence as own_records. Every node watches all certificates, so those notices pass the fence.
CREATE OR REPLACE FUNCTION record_lane_news(
  of_node text, changed lane_health[], blank id[], notices raised_notices[])
RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  own integer[] := ARRAY(SELECT slot FROM slots WHERE node = of_node OR of_node IS NULL);
  one id;
BEGIN
  INSERT INTO lane_health SELECT * FROM unnest(changed) WHERE abs(lane) % 251 = ANY (own)
  ON CONFLICT (lane, lane_salt) DO UPDATE SET
    receiver = excluded.receiver, noted_at = excluded.noted_at, held_for = excluded.held_for,
    troubles = excluded.troubles, probe_wait = excluded.probe_wait, probe_in = excluded.probe_in,
    failing_for = excluded.failing_for, owes_recovery = excluded.owes_recovery;
  FOREACH one IN ARRAY blank LOOP
    CONTINUE WHEN abs(one.tick) % 251 <> ALL (own);
    DELETE FROM lane_health WHERE lane = one.tick AND lane_salt = one.salt;
  END LOOP;
  IF cardinality(notices) = 0 THEN RETURN; END IF;
  PERFORM raise_notices(ARRAY(
    SELECT n FROM unnest(notices) n WHERE kind = 'certificate' OR abs(lane) % 251 = ANY (own)));
END $$;

-- Stores the events, and marks `notices` as announced. If any of them is no longer waiting to be
-- announced, it does nothing and returns false.
CREATE OR REPLACE FUNCTION announce_raised(
  notices raised_notices[], new_events new_event[], new_deliveries new_delivery[])
RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
  one raised_notices;
  stored record;
  addresses tid[] := '{}';
BEGIN
  PERFORM lock_sequences(new_deliveries, '{}');
  FOR one IN SELECT * FROM unnest(notices) ORDER BY lane, lane_salt, kind, occasion LOOP
    SELECT ctid AS address, is_announced INTO stored FROM raised_notices
    WHERE lane = one.lane AND lane_salt = one.lane_salt AND kind = one.kind
      AND occasion = one.occasion FOR UPDATE;
    IF NOT FOUND OR stored.is_announced THEN RETURN false; END IF;
    addresses := addresses || stored.address;
  END LOOP;
  UPDATE raised_notices SET is_announced = true WHERE ctid = ANY (addresses);
  PERFORM insert_events(new_events);
  PERFORM insert_deliveries(new_deliveries, false);
  RETURN true;
END $$;

-- Removes some announced notices from before `cutoff`. The latest notice about an endpoint's
-- certificate stays for as long as the endpoint, or the next start would raise it again.
CREATE OR REPLACE FUNCTION remove_old_notices(cutoff bigint) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM raised_notices WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM raised_notices n
    WHERE is_announced AND raised_at < cutoff AND (
      kind <> 'certificate'
      OR NOT EXISTS (SELECT FROM endpoints WHERE tick = n.lane AND salt = n.lane_salt OFFSET 0)
      OR n.raised_at < ANY (SELECT raised_at FROM raised_notices
                            WHERE lane = n.lane AND lane_salt = n.lane_salt AND kind = n.kind))
    ORDER BY raised_at LIMIT 1000));
END $$;
