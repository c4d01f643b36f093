-- What a request of the admin API leaves: its audit entry, and its answer.

-- Fails, and so undoes the transaction, if another holder has the answer's id. If that holder's
-- transaction is still open, the INSERT waits for its end.
CREATE OR REPLACE FUNCTION write_answer(given new_answer, base_weight bigint, allowance bigint)
RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  of_tenant bytea := coalesce(given.tenant, '');
  reached bigint := given.response_size + coalesce((
    SELECT position FROM answers WHERE tenant = of_tenant AND is_operators = given.is_operators
    ORDER BY position DESC LIMIT 1), 0);
BEGIN
  INSERT INTO answers AS stored (id, tenant, is_operators, position, holder, held_until, expires_at,
                                 progress, request, response)
  VALUES (given.id, of_tenant, given.is_operators, reached + base_weight, given.holder, given.held_until,
          given.expires_at, given.progress, given.request, given.response)
  ON CONFLICT (id) DO UPDATE SET
    position = CASE WHEN stored.holder = given.holder THEN reached ELSE excluded.position END,
    tenant = of_tenant, is_operators = given.is_operators, holder = given.holder,
    held_until = given.held_until, expires_at = given.expires_at, progress = given.progress,
    request = given.request, response = given.response
  WHERE stored.holder = given.holder OR stored.held_until = given.replaces
  RETURNING position INTO reached;
  IF NOT FOUND THEN
    RAISE 'another request has the idempotency key' USING ERRCODE = 'HS001';
  END IF;

  DELETE FROM answers WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM answers
    WHERE tenant = of_tenant AND is_operators = given.is_operators AND position <= reached - allowance
    ORDER BY position FOR UPDATE SKIP LOCKED));
END $$;

-- Call this last in the transaction of the request's change. It always returns true.
CREATE OR REPLACE FUNCTION record_request(
  key_proof bytea, entries new_audit_entry[], new_answers new_answer[], base_weight bigint,
  allowance bigint)
RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO audit (tick, salt, at, key_name, tenant, action, subject, key_id, fields)
  SELECT * FROM unnest(entries);
  IF cardinality(new_answers) > 0 THEN
    PERFORM hold_key(key_proof);
    PERFORM write_answer(new_answers[1], base_weight, allowance);
  END IF;
  RETURN true;
END $$;

CREATE OR REPLACE FUNCTION hold_answer(its_id bytea, its_holder bytea, until bigint) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  -- A change of the master key finds rows by their addresses, which an UPDATE would change.
  PERFORM hold_log();
  UPDATE answers SET held_until = until WHERE id = its_id AND holder = its_holder;
END $$;

CREATE OR REPLACE FUNCTION purge_answers(now bigint, most bigint) RETURNS bigint
LANGUAGE plpgsql AS $$
DECLARE
  removed bigint;
BEGIN
  PERFORM check_version();
  DELETE FROM answers WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM answers WHERE expires_at <= now ORDER BY expires_at LIMIT most
    FOR UPDATE SKIP LOCKED));
  GET DIAGNOSTICS removed = ROW_COUNT;
  RETURN removed;
END $$;
