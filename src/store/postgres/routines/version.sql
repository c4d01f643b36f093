-- A new node migrates the schema while older nodes still run. From then on, the database refuses
-- their writes. Each session of a node declares the version that it knows in the setting
-- hookspool.version. Nodes from before version 3 declare none.

-- Says why this session must not write, or returns NULL if it may.
CREATE OR REPLACE FUNCTION version_problem() RETURNS text LANGUAGE plpgsql STABLE AS $$
DECLARE
  declared bigint := nullif(current_setting('hookspool.version', true), '');
  stored bigint;
BEGIN
  SELECT number INTO stored FROM hookspool.version;
  IF declared = stored THEN RETURN NULL; END IF;
  IF declared > stored THEN
    RETURN format('the database''s schema has gone back to version %s. Restart this node', stored);
  END IF;
  RETURN format(
    'the database''s schema is now version %s, which is newer than this node. Upgrade this node',
    stored);
END $$;

-- Every write of a node calls this. Reading the version locks its table, so a migration waits for
-- the transactions that have passed the check.
CREATE OR REPLACE FUNCTION check_version() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  problem text := hookspool.version_problem();
BEGIN
  IF problem IS NOT NULL THEN RAISE '%', problem; END IF;
END $$;

-- Says why a node can no longer work, or returns NULL if it can. `known` is as for hold_key.
CREATE OR REPLACE FUNCTION node_refusal(known bytea) RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN coalesce(
    overlay(version_problem() PLACING 'T' FROM 1) || '.',
    (SELECT 'Another node has changed the master key. Restart this node with the new master key.'
     FROM master_key WHERE id = 1 AND proof IS DISTINCT FROM known));
END $$;

-- The rest is for nodes that declare no version. They renew their leases and probe the store
-- without calling any routine. A node that declares one still renews, to say that it is unable to
-- send.
CREATE OR REPLACE FUNCTION refuse_undeclared() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF coalesce(current_setting('hookspool.version', true), '') = '' THEN
    PERFORM hookspool.check_version();
  END IF;
  RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER fence BEFORE INSERT ON nodes EXECUTE FUNCTION refuse_undeclared();
CREATE OR REPLACE TRIGGER fence BEFORE INSERT ON probe EXECUTE FUNCTION refuse_undeclared();

-- The form of commit_batch that those nodes call. It exists to give them the right message.
CREATE OR REPLACE FUNCTION commit_batch(
  key_proof bytea, records attempt_record[], new_events new_event[], new_deliveries new_delivery[],
  new_callbacks new_callback[], new_subscriptions new_subscription[])
RETURNS TABLE (repeat_number bigint, is_same_content boolean, first_event bigint,
               first_event_salt bigint, first_delivery bigint, first_delivery_salt bigint)
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM check_version();
  RAISE 'this form of commit_batch is no longer in use';
END $$;
