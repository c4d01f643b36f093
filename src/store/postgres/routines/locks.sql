-- Locks are advisory, and last until the commit. They are taken in the order of this file, and
-- before any row's. 1751872368 is "hksp". Its lock 0 is the schema's.

-- For a purge or a change of the master key, which hold_log keeps out.
CREATE OR REPLACE FUNCTION lock_log() RETURNS void LANGUAGE sql AS
  'SELECT pg_advisory_xact_lock(1751872368, 1)';

-- For a write that builds on finished rows or on a stored callback.
CREATE OR REPLACE FUNCTION hold_log() RETURNS void LANGUAGE sql AS
  'SELECT pg_advisory_xact_lock_shared(1751872368, 1)';

-- For a write of sealed values. `known` is the proof that the node found at its start.
CREATE OR REPLACE FUNCTION hold_key(known bytea) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  PERFORM hold_log();
  IF NOT EXISTS (SELECT FROM master_key WHERE id = 1 AND proof = known) THEN
    RAISE 'another node has changed the master key. Restart this one with the new key';
  END IF;
END $$;

CREATE OR REPLACE FUNCTION lock_all_sequences() RETURNS void LANGUAGE sql AS
  'SELECT pg_advisory_xact_lock(1751872368, 2)';

-- For whoever adds to a sequence or ends one of it. Without it, a new delivery could queue up behind
-- one whose end is being committed, and never get its turn. Call it once, so that all take their
-- locks in one order.
CREATE OR REPLACE FUNCTION lock_sequences(added new_delivery[], changed id[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  keys bigint[] := ARRAY(
    SELECT DISTINCT hashtextextended(encode(s.sequence, 'hex'), s.lane)
    FROM (SELECT lane, sequence FROM unnest(added)
          UNION ALL
          SELECT d.lane, d.sequence FROM unnest(changed) c JOIN deliveries d USING (tick, salt)) s
    WHERE s.sequence IS NOT NULL ORDER BY 1);
BEGIN
  -- The server has room for only some thousand locks in all.
  IF cardinality(keys) > 256 THEN
    PERFORM lock_all_sequences();
  ELSIF cardinality(keys) > 0 THEN
    PERFORM pg_advisory_xact_lock_shared(1751872368, 2);
    PERFORM pg_advisory_xact_lock(key) FROM unnest(keys) key;
  END IF;
END $$;
