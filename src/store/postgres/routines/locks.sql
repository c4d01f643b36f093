-- These locks are advisory, and are held until the commit. They are taken in the order of this
-- file, and before any row lock. The number 1751872368 is "hksp" in ASCII, and its lock 0 is the
-- one that a migration of the schema takes.

-- Locks the log exclusively, for a purge, an erasure or a change of the master key. It waits for
-- every transaction that has called hold_log.
CREATE OR REPLACE FUNCTION lock_log() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  PERFORM check_version();
  PERFORM pg_advisory_xact_lock(1751872368, 1);
END $$;

-- Keeps out all that calls lock_log. Call it before a write that depends on finished
-- rows or on a stored callback.
CREATE OR REPLACE FUNCTION hold_log() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  PERFORM check_version();
  PERFORM pg_advisory_xact_lock_shared(1751872368, 1);
END $$;

-- Call this before a write of sealed values. `known` is the key's proof as the node found it at its
-- start, and the call fails if the master key has changed since.
CREATE OR REPLACE FUNCTION hold_key(known bytea) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  PERFORM hold_log();
  IF NOT EXISTS (SELECT FROM master_key WHERE id = 1 AND proof = known) THEN
    RAISE 'another node has changed the master key. Restart this one with the new key';
  END IF;
END $$;

CREATE OR REPLACE FUNCTION lock_all_sequences() RETURNS void LANGUAGE sql AS
  'SELECT pg_advisory_xact_lock(1751872368, 2)';

-- Call this before adding a delivery to a sequence, or ending one that is in a sequence. Without
-- the lock, a new delivery could queue up behind one whose end is being committed, and never get
-- its turn. Call it only once in a transaction, so that all transactions take their locks
-- in the same order.
CREATE OR REPLACE FUNCTION lock_sequences(added new_delivery[], changed id[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  keys bigint[];
BEGIN
  PERFORM check_version();
  keys := ARRAY(
    SELECT DISTINCT hashtextextended(encode(s.sequence, 'hex'), s.lane)
    FROM (SELECT lane, sequence FROM unnest(added)
          UNION ALL
          SELECT d.lane, d.sequence FROM unnest(changed) c,
            LATERAL (SELECT * FROM deliveries WHERE tick = c.tick AND salt = c.salt LIMIT 1) d) s
    WHERE s.sequence IS NOT NULL ORDER BY 1);
  -- The server has room for only a few thousand locks in all, so many keys share a single lock.
  IF cardinality(keys) > 256 THEN
    PERFORM lock_all_sequences();
  ELSIF cardinality(keys) > 0 THEN
    PERFORM pg_advisory_xact_lock_shared(1751872368, 2);
    PERFORM pg_advisory_xact_lock(key) FROM unnest(keys) key;
  END IF;
END $$;

-- Call this before storing events, and read the horizon of payload_expiry only afterwards. Unlike
-- the locks above, it may follow row locks, because lock_horizon is followed by no other lock.
CREATE OR REPLACE FUNCTION hold_horizon() RETURNS void LANGUAGE sql AS
  'SELECT pg_advisory_xact_lock_shared(1751872368, 3)';

-- Waits for every transaction that may have read the horizon as it was before.
CREATE OR REPLACE FUNCTION lock_horizon() RETURNS void LANGUAGE sql AS
  'SELECT pg_advisory_xact_lock(1751872368, 3)';
