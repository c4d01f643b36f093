-- Returns only the records of deliveries whose lanes are still in the node's slots. This is the
-- fence that keeps a node from recording attempts for a slot that it has lost.
CREATE OR REPLACE FUNCTION own_records(of_node text, records attempt_record[])
RETURNS attempt_record[] LANGUAGE plpgsql STABLE AS $$
DECLARE
  own integer[] := ARRAY(SELECT slot FROM slots WHERE node = of_node);
BEGIN
  IF cardinality(own) = 251 THEN RETURN records; END IF;
  RETURN ARRAY(
    SELECT r FROM unnest(records) r
    WHERE (SELECT abs(lane) % 251 FROM deliveries WHERE tick = r.tick AND salt = r.salt) = ANY (own));
END $$;

-- Call this before a change of the directory, in the same transaction. It fails, and so undoes the
-- change, unless the change was planned on the latest revision.
CREATE OR REPLACE FUNCTION start_revision(planned_on bigint) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  PERFORM check_version();
  UPDATE directory SET revision = revision + 1 WHERE id = 1 AND revision = planned_on;
  IF NOT FOUND THEN
    RAISE serialization_failure USING MESSAGE = 'another node has changed the directory first';
  END IF;
END $$;

CREATE OR REPLACE FUNCTION note_revision() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  latest bigint := (SELECT revision FROM directory WHERE id = 1);
BEGIN
  IF TG_OP <> 'DELETE' THEN
    NEW.revision := latest;
    RETURN NEW;
  ELSIF TG_TABLE_NAME = 'tenants' THEN
    INSERT INTO removals (revision, source, tenant) VALUES (latest, TG_TABLE_NAME, OLD.id);
  ELSIF TG_TABLE_NAME = 'event_types' THEN
    INSERT INTO removals (revision, source, tenant) VALUES (latest, TG_TABLE_NAME, OLD.name);
  ELSIF TG_TABLE_NAME = 'api_keys' THEN
    -- There can be a link for each visit to the portal. No node needs to hear of the removal of one
    -- that has expired, so such a row is purged.
    INSERT INTO removals (revision, source, tick, salt, expires_at)
    VALUES (latest, TG_TABLE_NAME, OLD.tick, OLD.salt,
            CASE WHEN OLD.is_portal_link THEN OLD.expires_at END);
  ELSE
    INSERT INTO removals (revision, source, tick, salt)
    VALUES (latest, TG_TABLE_NAME, OLD.tick, OLD.salt);
  END IF;
  RETURN OLD;
END $$;

CREATE OR REPLACE TRIGGER revise BEFORE INSERT OR UPDATE OR DELETE ON tenants
  FOR EACH ROW EXECUTE FUNCTION note_revision();
CREATE OR REPLACE TRIGGER revise BEFORE INSERT OR UPDATE OR DELETE ON endpoints
  FOR EACH ROW EXECUTE FUNCTION note_revision();
CREATE OR REPLACE TRIGGER revise BEFORE INSERT OR UPDATE OR DELETE ON api_keys
  FOR EACH ROW EXECUTE FUNCTION note_revision();
CREATE OR REPLACE TRIGGER revise BEFORE INSERT OR UPDATE OR DELETE ON event_types
  FOR EACH ROW EXECUTE FUNCTION note_revision();

-- Ends a temporary subscription as a change of the directory, so that every node learns of it.
CREATE OR REPLACE FUNCTION end_subscription(
  its_tenant bytea, its_reference bytea, its_url bytea, its_callback id)
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  WITH ended AS (
    DELETE FROM subscriptions WHERE tenant = its_tenant AND reference = its_reference
      AND (url = its_url OR (callback, callback_salt)::id = its_callback)
    RETURNING *)
  INSERT INTO removals (revision, source, tick, salt, tenant, reference, url, expires_at)
  SELECT (SELECT revision FROM directory WHERE id = 1), 'subscriptions', callback, callback_salt,
    tenant, reference, its_url, expires_at
  FROM ended;
END $$;

CREATE OR REPLACE FUNCTION note_transaction() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  NEW.written_in := pg_current_xact_id();
  RETURN NEW;
END $$;

CREATE OR REPLACE TRIGGER stamp BEFORE INSERT OR UPDATE ON subscriptions
  FOR EACH ROW EXECUTE FUNCTION note_transaction();
